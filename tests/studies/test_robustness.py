"""Robustness against closed forms, and against keeping every day's times."""

import json
from math import exp, log, sqrt

import numpy as np
import pytest
from scipy import stats

import simulator
from infrastructure.base.errors import InputError
from scenarios.plan import make_plan
from scenarios.plan.disturbances import RandomDelays
from scenarios.plan.luck import Luck
from simulator.cli import main
from simulator.engines.rules import derived_rules
from simulator.graph.longest_path.packed import Packed
from simulator.graph.stations.live import LiveGraph
from simulator.parallel import Batch
from simulator.results.events import delay_summary
from simulator.studies import robustness as study
from simulator.studies.robustness.days import draws, sample
from tests.feasible import feasible_scenario
from tests.railways import line, railway, train


def one_run(**keys):
    """A train with no margin, so that it arrives as late as it leaves."""
    calls = train("T", ("A", None, 0), ("B", 300, None))
    rules = {"running": [{"seconds": 300}]}
    return railway(line({"A": 500, "B": 3000}), calls, rules=rules, **keys)


def test_an_exponential_delay_gives_its_closed_forms():
    rule = {"event": "departure", "probability": 0.4, "distribution": "exponential", "mean_s": 200}
    result = simulator.robustness(one_run(random_delays=[rule]), replications=20_000, workers=1)
    summary, late = result.summary, 0.4 * exp(-180 / 200)
    interval = 1.96 * sqrt(late * (1 - late) / 20_000)
    assert summary["punctuality_ci95"] == pytest.approx(interval, rel=0.03)
    assert summary["punctuality"] == pytest.approx(1 - late, abs=2 * interval)
    assert summary["mean_arrival_delay_s"] == pytest.approx(80, rel=0.05)
    for row in result["by_train"].iloc[0], result["by_station"].iloc[0]:
        assert row["p50_s"] == 0
        assert row["p95_s"] == pytest.approx(200 * log(0.4 / 0.05), rel=0.05)


def test_without_random_delays_one_day_is_run_and_a_delay_of_days_is_kept():
    delay = {"train": "T", "station": "A", "event": "departure", "seconds": 100_000}
    summary = simulator.robustness(one_run(delays=[delay]), replications=50).summary
    assert (summary["replications"], summary["punctuality_ci95"]) == (1, None)
    assert summary["arrival_delay_p50_s"] == summary["max_arrival_delay_s"] == 100_000
    assert "no random_delays" in summary["warnings"][-1]


@pytest.mark.parametrize("seed", [0, 1])
def test_the_tally_agrees_with_keeping_every_day(seed, monkeypatch):
    monkeypatch.setattr(study, "_SPARSE_BATCH", 70)
    described = feasible_scenario(seed)
    first = described["timetable"][0]
    given = {"train": first["train"], "station": first["station"], "seconds": 400}
    plan = make_plan(simulator.load_scenario(described | {"delays": [given]}))
    result = simulator.robustness(plan.scenario, replications=250, seed=seed, workers=1)
    packed = Packed.of(LiveGraph(plan, derived_rules(plan)).dag)
    days = np.array([packed.run(*day) for day in draws(RandomDelays(plan), Batch(seed, 0, 250))])
    summaries = [delay_summary(plan, day.reshape(-1, 2)) for day in days]
    for key in summaries[0]:
        assert result.summary[key] == pytest.approx(np.mean([s[key] for s in summaries]), abs=1e-3)
    interval = stats.sem([s["punctuality"] for s in summaries]) * stats.t.ppf(0.975, 249)
    assert result.summary["punctuality_ci95"] == pytest.approx(interval)
    assert result["days"]["days"].sum() == 250
    last = plan.visits[-1].index
    assert result["events"]["arrival_s"].iloc[-1] == pytest.approx(days[:, 2 * last].mean())
    counted = [v for v in plan.visits if v.stop and v.arriving and v.timed]
    delays = np.maximum(days[:, [2 * v.index for v in counted]] - [v.arrival for v in counted], 0)
    names = {"train": [v.train.id for v in counted], "station": [v.station for v in counted]}
    for kind, owners in names.items():
        for row in result[f"by_{kind}"].to_dict("records"):
            own = delays[:, np.array(owners) == row[kind]]
            assert row["punctuality"] == pytest.approx((own <= 180).mean())
            assert row["mean_delay_s"] == pytest.approx(own.mean(), abs=1e-3)
            for percent in 50, 90, 95, 99:
                exact = np.quantile(own, percent / 100, method="inverted_cdf")
                assert abs(row[f"p{percent}_s"] - exact) <= 1 + 0.03 * exact


def test_days_drawn_together_strike_each_event_once_and_independently():
    random = RandomDelays(make_plan(simulator.load_scenario(feasible_scenario(0))))
    together = random.on_days(Luck(0), range(2000))
    alone = [random.draw(seed) for seed in range(2000)]
    assert all(len(set(events)) == len(events) for events, _ in together)
    assert {e for day, _ in together for e in day} == {e for day, _ in alone for e in day}
    for measure in len, np.sum:
        samples = ([measure(seconds) for _, seconds in days] for days in (together, alone))
        assert stats.ks_2samp(*samples).pvalue > 0.001


def test_the_engines_see_the_same_days():
    station, block, micro = (
        simulator.robustness("single-track", replications=6, engine=engine, workers=1).summary
        for engine in ("station", "block", "micro")
    )
    for predicted in station, block:
        assert predicted["max_arrival_delay_s"] == pytest.approx(micro["max_arrival_delay_s"], 0.1)
    assert micro["traction_energy_kwh"] > 0
    assert micro["trains_completed"] == micro["trains"]


@pytest.mark.parametrize("engine", ["station", "block", "micro"])
def test_passengers_days_do_not_depend_on_those_before(engine):
    crossing = simulator.load_scenario("crossing")
    settings = study.Settings(engine, 0, "timed", "planned", None)
    fresh, used = (study.Preparation(crossing, settings)() for _ in range(2))
    sample(used, Batch(0, 3, 6))
    first, second = (sample(days, Batch(0, 0, 3)) for days in (fresh, used))
    assert first.figures == second.figures
    assert first.figures["passengers", "mean_disutility_min"].squares > 0


@pytest.mark.parametrize(
    "bad", [{"replications": 0}, {"replications": 2.5}, {"engine": "blok"}, {"strategy": "eco"}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        simulator.robustness("single-track", **{"replications": 2} | bad)


def test_the_command_resumes_and_then_removes_its_checkpoint(tmp_path, monkeypatch, capsys):
    begun = []

    def interrupted_once(days, batch):
        begun.append(batch.start)
        if len(begun) == 3:
            raise KeyboardInterrupt
        return sample(days, batch)

    whole = simulator.robustness("single-track", replications=4000, workers=1).summary
    monkeypatch.setattr(Interrupting, "work", interrupted_once, raising=False)
    monkeypatch.setattr(study, "sample", Interrupting())
    command = ["predict", "single-track", "--replications", "4000", "--workers", "1", "--json"]
    command += ["--out", str(tmp_path), "--no-report"]
    assert main(command) == 130
    assert "Repeat the command to resume" in capsys.readouterr().err
    assert main(command) == 0
    assert begun == [0, 1000, 2000, 2000, 3000]
    assert whole.items() <= json.loads(capsys.readouterr().out).items()
    assert not list(tmp_path.glob("*.checkpoint"))


class Interrupting:
    """Can be pickled, as a checkpoint's key needs and a local function cannot."""

    def __call__(self, days, batch):
        return Interrupting.work(days, batch)


@pytest.mark.parametrize(
    "options", [["--workers", "2"], ["--replications", "2", "--explain", "D01", "Ferry Quay"]]
)
def test_options_that_do_not_go_together_are_refused(options, tmp_path, capsys):
    assert main(["predict", "single-track", "--out", str(tmp_path), *options]) == 2
    assert "--replications" in capsys.readouterr().err
