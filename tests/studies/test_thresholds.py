"""Standing rules for holding, against closed forms, and each engine against the other."""

from itertools import product
from math import inf

import numpy as np
import pytest
from pytest import approx

from simulator import InputError, evaluate_connections, load_scenario, predict, run, save_result
from simulator.studies.experiments import experiment
from simulator.studies.thresholds.days import Policy
from simulator.studies.thresholds.estimates import estimates
from simulator.studies.thresholds.search import descend

# Holding W6 for N6, d min late, in place of releasing it costs a·d² + b·d + c min in all.
COSTS = {"even": ((30, 400, -2000), 12_800), "through": ((36, 280, -400), 12_160)}
LATE_N6 = {"station": "X", "event": "arrival"}


def crossing(cases, demand="even", **keys):
    rows = str(cases / "crossing" / f"demand-{demand}.csv")
    return {"extends": cases / "crossing", "demand": rows, **keys}


def uniform(train, least, most, **keys):
    sizes = {"distribution": "uniform", "min_s": least, "max_s": most}
    return {"trains": [train], "stations": ["X"], "event": "arrival", **sizes, **keys}


def means(result):
    return result["thresholds"]["mean_disutility_min"].to_numpy()


@pytest.mark.parametrize(("demand", "best"), [("even", 240), ("through", 90)])
def test_expected_disutility_is_the_closed_form_integrated(cases, demand, best):
    scenario = crossing(cases, demand, random_delays=[uniform("N6", 30, 390, probability=0.8)])
    thresholds = [0, 90, 240, inf]
    result = evaluate_connections(scenario, thresholds, replications=500)
    terms, people = COSTS[demand]
    held = np.clip(np.array(thresholds) / 60, 0.5, 6.5)
    expected = 0.8 * np.polyval(np.polyint(terms), held) / 6 / people
    expected -= expected[thresholds.index(best)]
    table = result["thresholds"]
    assert result.summary["best_max_wait_s"] == best
    assert (abs(table["above_best_min"] - expected) <= 1.5 * table["above_best_ci95_min"]).all()
    assert table["above_best_ci95_min"].max() < 0.15 * expected.max()


@pytest.mark.parametrize(("late", "best"), [(2, None), (5, 0)])
def test_without_random_delays_the_given_ones_are_run_once(cases, late, best):
    scenario = crossing(cases, delays=[{"train": "N6", "seconds": 60 * late, **LATE_N6}])
    result = evaluate_connections(scenario, [None, 0], replications=50)
    summary, (held, released) = result.summary, means(result) * 12_800
    assert held - released == approx(np.polyval(COSTS["even"][0], late), abs=1)
    assert (summary["replications"], summary["random_delays"]) == (1, False)
    assert summary["best_max_wait_s"] == best
    assert [(r["max_wait_s"], r["ci95_min"]) for r in summary["thresholds"]] == [(None, 0), (0, 0)]


def test_intervals_are_students_and_differences_are_paired():
    table = estimates(np.array([[1.0, 3.0], [2.0, 4.0], [3.0, 5.0]]), 0, exact=False)
    assert table["ci95_min"].tolist() == approx([4.303 / 3**0.5] * 2, rel=1e-3)
    assert table.iloc[1][["above_best_min", "above_best_ci95_min"]].tolist() == [2, 0]


def test_a_threshold_meets_the_same_days_whatever_is_tried_beside_it():
    alone = evaluate_connections("crossing", [420], replications=30, seed=4)
    among = evaluate_connections("crossing", range(20 * 60, -1, -60), replications=30, seed=4)
    other = evaluate_connections("crossing", [420], replications=30, seed=5)
    assert means(among)[13] == approx(means(alone)[0], abs=1e-12)
    assert means(other)[0] != approx(means(alone)[0])


def under_seven_minutes(situation):
    return situation.wait_s < 420


def test_the_engines_agree_on_the_example():
    predicted, simulated = (
        means(evaluate_connections("crossing", [0, inf], replications=25, engine=engine))
        for engine in ("station", "micro")
    )
    assert predicted == approx(simulated, abs=0.03)


@pytest.mark.parametrize(
    "where",
    [{}, {"stations": ["A"], "event": "departure"}],
)
def test_the_engines_agree_on_a_threshold_and_on_the_same_as_a_callers_rule(where):
    # Beyond 435 s, N1 begins to check N2. Station level has that start a few seconds too soon, and
    # N2's passengers, whose change has no slack, then miss it in one engine only.
    scenario = {"extends": "crossing", "random_delays": [uniform("N1", 375, 435, **where)]}
    rules = {"seven": under_seven_minutes, "never": lambda situation: False}
    predicted, simulated = (
        evaluate_connections(scenario, [0, 420, inf], replications=8, engine=e, rules=rules)
        for e in ("station", "micro")
    )
    assert means(predicted) == approx(means(simulated), abs=0.05)
    assert np.ptp(means(predicted)) > 0.3
    # Announcements cannot foresee a rule, so it acts as a threshold only where they come late.
    for result in () if where else (predicted, simulated):
        assert result["rules"]["mean_disutility_min"].tolist() == approx(
            means(result)[[1, 0]], abs=0.02
        )


@pytest.mark.parametrize("engine", [run, predict])
def test_people_change_to_a_last_train_that_waits_longer_than_was_announced(engine):
    scenario = {
        "extends": "crossing",
        "random_delays": [],
        "delays": [{"train": "N3", "station": "X", "event": "arrival", "seconds": 20}],
        "passengers": {"announcements": {"lag_s": 60}},
    }
    assert engine(scenario).summary["passengers"]["stranded"] == 0


def test_each_connection_gets_its_own_threshold_ready_for_the_scenario(cases, tmp_path):
    """Holding pays below 3.87 min: for N4, and not for N7."""
    scenario = crossing(cases, random_delays=[uniform("N4", 60, 120), uniform("N7", 330, 390)])
    result = evaluate_connections(scenario, [0, inf], replications=6, per_connection=True)
    limits = result["connections"].set_index("feeder")["max_wait_s"]
    assert (np.isnan(limits["N4"]), limits["N7"]) == (True, 0)
    own = result.summary["per_connection"]
    assert own["saved_min"] > own["saved_ci95_min"] > 0
    assert own["common_mean_disutility_min"] != approx(means(result).min(), abs=1e-6)
    save_result(result, tmp_path, report=False)
    again = load_scenario(scenario | {"connections": str(tmp_path / "connections.csv")})
    assert list(map(dict, again.connections)) == list(map(dict, result.scenario.connections))


@pytest.mark.parametrize("seed", range(10))
def test_the_search_ends_where_no_one_change_helps_however_connections_interact(seed):
    table = np.random.default_rng(seed).random((3, 3, 3, 3))

    def scores(policies):
        return np.array([[table[policy.limits] for policy in policies]])

    found = descend(Policy((0, 0, 0, 0)), table[0, 0, 0, 0], range(3), scores).limits
    near = [p for p in product(range(3), repeat=4) if np.not_equal(p, found).sum() <= 1]
    assert table[found] == min(table[p] for p in near) <= table[0, 0, 0, 0]


@pytest.mark.parametrize(
    ("keys", "arguments", "words"),
    [
        ({"connections": []}, {}, "no connections"),
        ({"demand": []}, {}, "no demand"),
        ({}, {"thresholds": []}, "empty"),
        ({}, {"thresholds": "0,60"}, "not a list"),
        ({}, {"thresholds": [0, -60]}, "-60 is not a time"),
        ({}, {"thresholds": [float("nan")]}, "nan is not a time"),
        ({}, {"replications": 0}, "1 or more"),
        ({}, {"engine": "block"}, "unknown engine"),
        ({}, {"rules": {"mine": 60}}, "not a function"),
    ],
)
def test_bad_input_is_refused(keys, arguments, words):
    with pytest.raises(InputError, match=words):
        evaluate_connections({"extends": "crossing", **keys}, **{"thresholds": [0]} | arguments)


@pytest.mark.parametrize(
    ("name", "most", "least"), [("crossing", 1.31, 0.86), ("crossing-through", 1.24, 0.84)]
)
def test_the_examples_keep_time_with_about_the_papers_loads(name, most, least):
    result = run({"extends": name, "random_delays": []})
    loads = result["events"].dropna(subset="departure_s")["load_factor"]
    assert result.summary["max_arrival_delay_s"] == 0
    assert (loads.max(), loads.min()) == approx((most, least), rel=0.1)


@pytest.mark.thorough
def test_the_experiment_tries_the_papers_thresholds():
    seen = []
    result = experiment("crossing", replications=1, progress=lambda *counts: seen.append(counts))
    scores = result["scores"].groupby(["demand", "min_delay_s"])
    assert scores["max_wait_s"].agg(list)["through", 240] == [180, 240, 300, 360, inf]
    assert scores["best"].sum().tolist() == [1] * 18
    assert seen == [(done + 1, len(seen)) for done in range(len(seen))]
