"""The headway of a whole line, and signals placed to shorten it."""

from itertools import product

import pytest
import yaml
from pytest import approx

import railmicro
from tests.railways import UNIT, line
from tests.signalling.test_braking import GAMMA


@pytest.fixture
def metro(cases):
    scenario = yaml.safe_load((cases / "metro/line.yaml").read_text())
    scenario["rolling_stock"][0]["etcs"] = GAMMA
    return scenario


def worst_delay(scenario, result):
    """When the result's timetable is run on `scenario`."""
    calls = result["timetable"].astype(object)
    rows = calls.where(calls.notna(), None).to_dict("records")
    run = railmicro.run(scenario | {"timetable": rows}, signalling=result.summary["signalling"])
    return run.summary["max_arrival_delay_s"]


@pytest.mark.parametrize("system", ["fixed", "moving", "etcs2", "atc"])
def test_the_metro_runs_to_time_at_its_headway(metro, system):
    result = railmicro.headway(metro, signalling=system)
    assert worst_delay(metro, result) < 0.01
    assert result.summary["worst_simulated_delay_s"] < 0.01
    assert list(result.summary["by_signalling"]) == ["fixed", "moving", "etcs2", "atc"]


def turning_trains(result, headway, layover, platforms):
    """Six trains that run down the line, turn there and go back."""
    calls = result["timetable"].astype(object).where(result["timetable"].notna(), None)
    inward, outward = (calls[calls.train == name].to_dict("records") for name in ("D1", "U1"))
    rows = []
    for n in range(6):
        shifts = -inward[-1]["arrival"], layover - outward[0]["departure"]
        for name, own, shift in zip(("in", "out"), (inward, outward), shifts, strict=True):
            moved = [call | {"train": f"{name} {n}", "next_train": None} for call in own]
            for call, key in product(moved, ("arrival", "departure")):
                call[key] = call[key] and call[key] + shift + 30_000 + n * headway
            rows.append(moved)
        rows[-2][-1] |= {"platform": platforms[n % len(platforms)], "next_train": f"out {n}"}
        rows[-1][0]["platform"] = platforms[n % len(platforms)]
        rows[-2][0]["platform"], rows[-1][-1]["platform"] = "1", "2"
    # The last one turns again, so that the first station keeps its points and their signals.
    rows[-1][-1]["next_train"] = "again"
    later = [{key: c[key] and c[key] + 9000 for key in ("arrival", "departure")} for c in rows[0]]
    again = {"train": "again", "next_train": None, "platform": None}
    rows.append([call | times | again for call, times in zip(rows[0], later, strict=True)])
    return [call for own in rows for call in own]


@pytest.mark.parametrize(
    "system",
    ["fixed", *(pytest.param(s, marks=pytest.mark.thorough) for s in ("moving", "etcs2", "atc"))],
)
def test_three_seconds_closer_no_layover_keeps_time(metro, system):
    """Under cab signalling a check costs little, as the train is braking for a stop anyway."""
    metro["signalling"] = {"system": system}
    result = railmicro.headway(metro)

    def delay(headway, layover, platforms):
        calls = turning_trains(result, headway, layover, platforms)
        return railmicro.run(metro | {"timetable": calls}).summary["max_arrival_delay_s"]

    headway, own = result.summary["minimum_headway_s"], result.summary["turnbacks"][1]
    assert delay(headway, own["layover_s"], own["platforms"]) < 0.01
    for layover in range(120, int(2 * headway) - 6, 8):
        assert delay(headway - 3, layover, "12") > (0.1 if system in ("fixed", "moving") else 0.05)


def test_the_round_trip_is_made_up_at_stations_with_time_to_spare(metro):
    """Twelve units would need 105 s. Thirteen can stand longer anywhere but at the busiest stop."""
    result = railmicro.headway(metro, signalling="etcs2")
    following = result["signals"].query("signalling == 'etcs2'").headway_s.max()
    assert result.summary["minimum_headway_s"] == approx(following, abs=0.1)
    assert result.summary["added_dwell_s"] > 0


def short_line(dwell, turnaround, **keys):
    main = line({"A": 0, "B": 2000, "C": 4000}, **keys)
    rules = {"dwell": [{"seconds": dwell}], "turnaround": [{"seconds": turnaround}]}
    return {"rolling_stock": [UNIT], "lines": [main], "rules": rules}


def test_a_long_turnaround_is_shared_between_the_platforms_and_a_long_dwell_is_not():
    def limit(dwell, turnaround):
        limits = railmicro.headway(short_line(dwell, turnaround))["limits"]
        return limits[(limits.signalling == "fixed") & (limits.kind != "round trip")].iloc[0]

    assert limit(30, 800).headway_s - limit(30, 600).headway_s == approx(100, abs=0.1)
    assert limit(30, 600).limit.startswith("turning")
    assert limit(300, 60).headway_s - limit(200, 60).headway_s == approx(100)
    assert limit(200, 60).limit.startswith("following")


def test_what_a_whole_line_cannot_have_is_refused():
    with pytest.raises(railmicro.InputError, match="share the track"):
        railmicro.headway(short_line(30, 60, tracks=1))
    with pytest.raises(railmicro.InputError, match="needs `train`"):
        railmicro.headway(short_line(30, 60), follower="T")
    with pytest.raises(railmicro.InputError, match="no signals to place"):
        railmicro.resignal(short_line(30, 60), add=1, signalling="moving")


def test_signals_placed_shorten_the_headway_in_the_microsimulation():
    scenario = short_line(90, 30, block_length_m=400)
    result = railmicro.resignal(scenario, add=2, move=1)
    before, after = (result.summary[key]["minimum_headway_s"] for key in ("before", "after"))
    assert after < before - 3
    changes = result["changes"]
    assert changes.from_m.isna().sum() <= 2 and changes.from_m.notna().sum() <= 1
    closer = railmicro.headway(result.scenario)
    assert closer.summary["minimum_headway_s"] == after
    signals = [signal.model_dump() for signal in result.scenario.lines[0].signals]
    resignalled = scenario | {"lines": [scenario["lines"][0] | {"signals": signals}]}
    assert worst_delay(resignalled, closer) < 0.01 < 1 < worst_delay(scenario, closer)
