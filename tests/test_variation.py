"""Running times, dwells, drivers, early running and kinds of day, in all three engines."""

from functools import partial

import numpy as np
import pytest

import railmicro
from tests.railways import at, line, railway, train

ENGINES = {
    "micro": railmicro.run,
    "station": railmicro.predict,
    "block": partial(railmicro.predict, level="block"),
}
engines = pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)
LINE = line({"A": 500, "B": 3500, "P": 5000, "C": 6500})
LATE = [{"train": "T", "station": "A", "seconds": 300}]


def scenario(**keys):
    """Flat out, each run of 3 km takes 3000/25 + 25/(2*0.8) + 25/(2*1.0) = 148.125 s."""
    calls = train("T", ("A", None, 0), ("B", 200, 260), ("C", 460, None), service="local")
    return railway(LINE, calls, **keys)


def times(result):
    calls = (("B", "arrival_s"), ("B", "departure_s"), ("C", "arrival_s"))
    return [at(result, "T", *call) for call in calls]


@engines
def test_a_late_train_takes_the_drawn_times_and_a_punctual_one_keeps_time(engine):
    keys = {"random_running": [{"median_s": 180}], "random_dwells": [{"median_s": 40}]}
    assert times(engine(scenario(delays=LATE, **keys))) == pytest.approx([480, 520, 700], abs=0.1)
    assert times(engine(scenario(**keys))) == pytest.approx([200, 260, 460], abs=0.1)


@engines
def test_a_train_runs_as_early_as_it_may_but_leaves_its_origin_on_time(engine):
    early = [{"seconds": 30}, {"station": "B", "event": "departure", "seconds": 10}]
    result = engine(scenario(early_running=early))
    assert at(result, "T", "A", "departure_s") == 0
    assert times(result) == pytest.approx([170, 250, 430], abs=0.1)


VARIED = {
    "delays": LATE,
    "random_running": [{"low_s": 175, "median_s": 185, "high_s": 205}],
    "random_dwells": [{"station": "B", "low_s": 35, "median_s": 40, "high_s": 55}],
}
RIDERS = [{"origin": "A", "destination": "C", "start": "7:50", "end": "7:55", "passengers": 1}]
FAR_LIMIT = [{"from_m": 1000, "to_m": 2000, "speed_kmh": 30, "start": "12:00", "end": "13:00"}]


@pytest.mark.parametrize("more", [{}, {"demand": RIDERS}, {"speed_restrictions": FAR_LIMIT}])
def test_every_engine_sees_the_same_days_singly_and_in_replications(more):
    varied = scenario(**VARIED, **more)
    first = times(railmicro.run(varied, seed=4))
    assert first != pytest.approx(times(railmicro.run(varied, seed=5)), abs=1)
    study = partial(railmicro.robustness, varied, seed=4, workers=1)
    means = times(study(replications=5, engine="micro"))
    for name, engine in ENGINES.items():
        assert times(engine(varied, seed=4)) == pytest.approx(first, abs=0.1)
        assert times(study(replications=1, engine=name)) == pytest.approx(first, abs=0.1)
        assert times(study(replications=5, engine=name)) == pytest.approx(means, abs=0.1)


def test_drawn_times_have_the_percentiles_of_their_row():
    result = railmicro.robustness(scenario(**VARIED), replications=2000, workers=1)
    at_b = result["by_station"].set_index("station").loc["B"]
    assert at_b["p50_s"] == pytest.approx(300 + 185 - 200, abs=5)
    assert at_b["p90_s"] == pytest.approx(300 + 205 - 200, abs=5)
    # Each half-normal adds its standard deviation over the root of two pi to the mean.
    mean = 285 + (20 - 10) / 1.2816 / np.sqrt(2 * np.pi)
    assert at_b["mean_delay_s"] == pytest.approx(mean, abs=1)


def test_a_train_keeps_its_times_when_another_is_cancelled():
    other = train("U", ("A", None, -900), ("B", -700, -640), ("C", -440, None), service="first")
    varied = scenario(**VARIED, early_running=[{"service": "first", "seconds": 5}])
    varied["timetable"] = other + varied["timetable"]
    cancel = [{"edit": "cancel", "train": "U"}]
    usual = times(railmicro.predict(varied, seed=2))
    assert times(railmicro.predict(varied, seed=2, edits=cancel)) == pytest.approx(usual)
    assert times(railmicro.run(varied, seed=2, edits=cancel)) == pytest.approx(usual, abs=0.1)


def test_drivers_use_their_share_of_power_braking_and_speed():
    gentle = {"power_percent": 50, "braking_percent": 80, "speed_percent": 80}
    slow = 3000 / 20 + 20 / (2 * 0.4) + 20 / (2 * 0.8)
    assert times(railmicro.run(scenario(delays=LATE, random_drivers=[gentle])))[0] == pytest.approx(
        300 + slow, abs=0.1
    )
    mixed = scenario(delays=LATE, random_drivers=[gentle, {"share": 3}])
    days = railmicro.robustness(mixed, replications=200, engine="micro", workers=1)
    share = (times(days)[0] - 300 - 148.125) / (slow - 148.125)
    assert share == pytest.approx(0.25, abs=0.09)  # three standard errors


def test_a_bad_day_is_bad_for_every_train():
    trains = [train(f"T{n}", ("A", None, 900 * n), ("B", 900 * n + 150, None)) for n in range(8)]
    rule = {"probability": 0.5, "distribution": "empirical", "values_s": [150]}
    kinds = [{"share": 3, "probability_factor": 0}, {"probability_factor": 2, "size_factor": 2}]
    source = railway(LINE, *trains, random_delays=[rule], random_days=kinds)
    result = railmicro.robustness(source, replications=2000, workers=1)
    days = result["days"].set_index("late_arrivals")["days"]
    assert list(days.index) == [0, 8]
    assert days[8] / 2000 == pytest.approx(0.25, abs=0.03)
    for seed in range(6):  # one day alone is drawn by other code than many are
        one = railmicro.robustness(source, replications=1, seed=seed, workers=1).summary
        assert railmicro.predict(source, seed=seed).summary["punctuality"] == one["punctuality"]


@pytest.mark.parametrize(("origin", "departures"), [(True, [20, 260]), (False, [0, 280])])
def test_a_random_delay_can_be_kept_to_origins_or_away_from_them(origin, departures):
    rule = {"distribution": "empirical", "values_s": [20], "origin": origin}
    result = railmicro.run(scenario(random_delays=[rule]))
    assert [at(result, "T", stop, "departure_s") for stop in "AB"] == pytest.approx(departures)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"random_dwells": [{"median_s": 30, "low_s": 40}]}, "low_s 40 is more than median_s 30"),
        ({"random_running": [{"median_s": 30, "high_s": 20}]}, "high_s 20 is less than"),
        ({"random_running": [{"from": "Z", "median_s": 30}]}, "unknown station 'Z'"),
        ({"early_running": [{"service": "lokal", "seconds": 5}]}, "unknown service 'lokal'"),
        ({"random_drivers": [{"power_percent": 0.8}]}, "power_percent"),
    ],
)
def test_a_faulty_row_is_named(keys, message):
    with pytest.raises(railmicro.InputError, match=message):
        railmicro.load_scenario(scenario(**keys))
