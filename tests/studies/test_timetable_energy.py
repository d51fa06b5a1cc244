"""`compare_strategies` and `stagger`."""

import json

import pytest
from pytest import approx

import railmicro
from simulator.cli import main
from tests.portions import random_portions
from tests.railways import line, railway, train

STATIONS = {"A": 500, "B": 3500}
REGENERATES = {"regeneration_efficiency": 1}
BRAKES_AT = 31.25 + (3000 - 390.625 - 312.5) / 25
DELAYS = [{"event": "departure", "probability": 0.5, "distribution": "exponential", "mean_s": 60}]


def meeting(starts, **keys):
    down = train("D", ("A", None, 0), ("B", 150, None))
    up = train("U", ("B", None, starts), ("A", starts + 160, None))
    return railway(line(STATIONS), down, up, stock=REGENERATES, **keys)


def test_each_strategy_has_the_figures_of_the_other_commands():
    scenario = meeting(130, random_delays=DELAYS)
    result = railmicro.compare_strategies(scenario, ["timed", "fastest"], replications=4, seed=3)
    days = result["days"].set_index(["strategy", "day"])
    for name in ("timed", "fastest"):
        energy = railmicro.energy(scenario, strategy=name, seed=3).summary
        run = railmicro.run(scenario, strategy=name, seed=3).summary
        for key in ("supply_energy_kwh", "peak_power_kw", "mean_arrival_delay_s", "punctuality"):
            assert days.loc[(name, 0), key] == approx((energy | run)[key])
        headway = railmicro.headway(scenario, "U", strategy=name).summary["minimum_headway_s"]
        assert result["headways"].set_index(["strategy", "train"]).headway_s[name, "U"] == headway
    delays = days.mean_arrival_delay_s
    assert delays["timed"].nunique() > 1
    assert list(delays["timed"]) == approx(list(delays["fastest"]), abs=0.01)  # the same luck
    means = result.summary["strategies"]
    saving = means["timed"]["supply_energy_kwh"] - means["fastest"]["supply_energy_kwh"]
    assert means["fastest"]["saving_kwh"] == approx(saving)


def test_days_that_are_all_alike_are_run_once():
    assert railmicro.compare_strategies(meeting(130), ["timed"]).summary["replications"] == 1


def test_stagger_finds_the_best_gap_between_two_trains():
    def supply(starts):
        return railmicro.energy(meeting(starts), strategy="fastest").summary["supply_energy_kwh"]

    result = railmicro.stagger(meeting(120), strategy="fastest")
    best = min(supply(starts) for starts in range(110, 131))
    assert best < supply(120) - 1
    assert result.summary["after"]["supply_energy_kwh"] == approx(best, abs=0.05)


def test_without_regeneration_nothing_moves():
    scenario = meeting(120) | {"rolling_stock": railway([])["rolling_stock"]}
    summary = railmicro.stagger(scenario).summary
    assert (summary["departures_shifted"], summary["saving_kwh"]) == (0, 0)


def test_trains_that_join_or_part_keep_their_times():
    scenario = random_portions(1, rounds=2)
    scenario["rolling_stock"] = [stock | REGENERATES for stock in scenario["rolling_stock"]]
    coupled = {call["train"] for call in scenario["timetable"] if call.get("coupled_to")}
    assert coupled and not coupled & set(railmicro.stagger(scenario)["shifts"].train)


def test_the_staggered_scenario_saves_what_was_reported_and_keeps_the_rules(tmp_path, capsys):
    assert not main(["stagger", "commuter", "--max-shift", "6", "--out", str(tmp_path), "--json"])
    summary = json.loads(capsys.readouterr().out)
    old, new = map(railmicro.load_scenario, ("commuter", tmp_path))
    before, after = (railmicro.energy(each).summary["supply_energy_kwh"] for each in (old, new))
    assert summary["saving_kwh"] == approx(before - after)
    assert after < 0.995 * before
    was, now = (railmicro.run(s.model_copy(update={"delays": ()}))["events"] for s in (old, new))
    for event in ("arrival", "departure"):
        planned = f"planned_{event}_s"
        assert (now[planned] - was[planned]).abs().max() <= 6
        late = [(e[f"{event}_s"] - e[planned]).clip(lower=0) for e in (was, now)]
        assert (late[1] - late[0]).max() <= 0.5
    ends = [events.groupby("train").planned_arrival_s.max() for events in (was, now)]
    assert (ends[1] <= ends[0]).all()


@pytest.mark.parametrize(
    ("study", "keys"),
    [
        ("stagger", {"max_shift_s": 0}),
        ("stagger", {"max_shift_s": 2.5}),
        ("compare_strategies", {"replications": 0}),
        ("compare_strategies", {"strategies": ["eco", "eco"]}),
    ],
)
def test_bad_arguments_are_named(study, keys):
    with pytest.raises(railmicro.InputError, match=next(iter(keys))):
        getattr(railmicro, study)(meeting(120), **keys)
