"""The railway of the closed forms drawn point by point, with its second edge pointing backwards."""

import random

import pytest

import railmicro
from tests.drawn_tracks import assert_no_conflicting_routes, random_scenario
from tests.incidents.test_closed_forms import ENGINES, FREE, between, close, from_rest, passes
from tests.railways import UNIT, at, train

TRACK = {
    "nodes": [{"id": end, "kind": "open_end"} for end in "WE"],
    "edges": [
        {"id": "west", "from": "W", "to": "J", "length_m": 4800, "speed_kmh": 90},
        {"id": "east", "from": "E", "to": "J", "length_m": 5800, "speed_kmh": 90},
    ],
    "signals": [
        {"id": "S2000", "edge": "west", "offset_m": 2300, "direction": "down"},
        {"id": "S4000", "edge": "west", "offset_m": 4300, "direction": "down"},
        {"id": "S6000", "edge": "east", "offset_m": 4300, "direction": "up"},
    ],
    "platforms": [
        {"station": "A", "id": "1", "edge": "west", "offset_m": 300},
        {"station": "B", "id": "1", "edge": "east", "offset_m": 300},
    ],
}
BLOCKED = {"kind": "blockage"} | between(-10, 900)
ON_SIGHT = passes(4000) + 25 + 90 + 206.25 + 4080 / 25 + 15**2 / (2 * 0.8 * 25) + 25 / 2
FAILED = {"kind": "signal_failure", "wait_s": 90, "speed_kmh": 36}
BROKEN = {"kind": "breakdown", "train": "T", "seconds": 600}


def scenario(*incidents):
    timetable = train("T", ("A", None, 0), ("B", 400, None))
    return {"track": TRACK, "rolling_stock": [UNIT], "timetable": timetable, "incidents": incidents}


@pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)
@pytest.mark.parametrize(
    ("incident", "expected"),
    [
        (BLOCKED | {"edge": "east", "from_m": 4800, "to_m": 5300}, 900 + from_rest(4000)),
        (BLOCKED | {"edge": "east", "at_m": 1000}, 900 + from_rest(6000)),
        (BLOCKED | {"edge": "east"}, 900 + from_rest(4000)),
        (BLOCKED | {"from": "B", "to": "A"}, 900 + FREE),
        (FAILED | {"signal": "S4000"}, ON_SIGHT),
        (FAILED | {"edge": "east", "at_m": 5000}, ON_SIGHT),
        (FAILED | {"edge": "east", "at_m": 5000, "direction": "down"}, FREE),
        (BROKEN | {"from": "A"}, FREE + 640.625),
        (BROKEN | {"edge": "east", "at_m": 2000}, FREE + 640.625),
        ({"kind": "reduced_power", "power_percent": 25, "edge": "west"}, FREE + 93.75 / 2),
    ],
)
def test_an_incident_lies_on_an_edge_or_at_a_signal(engine, incident, expected):
    assert at(engine(scenario(incident)), "T", "B", "arrival_s") == close(expected)


def test_the_result_gives_the_edge_and_the_place_between_stations():
    result = railmicro.run(scenario(BLOCKED | {"edge": "east", "from_m": 4800, "to_m": 5300}))
    row = result["incidents"].iloc[0]
    assert (row.edge, row.from_offset_m, row.to_offset_m) == ("east", 4800, 5300)
    stations = result["stations"].query("line == @row.line").set_index("station").position_m
    assert sorted(abs(end - stations["A"]) for end in (row.from_m, row.to_m)) == close([5000, 5500])


@pytest.mark.parametrize(
    ("incident", "words"),
    [
        (BLOCKED | {"edge": "easts"}, "unknown edge 'easts'.*'east'"),
        (BLOCKED | {"edge": "east", "at_m": 6000}, "from 0 to 5800 m"),
        (BLOCKED | {"at_m": 600}, "Name the edge"),
        (FAILED | {"signal": "S400"}, "no main signal 'S400'"),
    ],
)
def test_a_place_that_is_not_on_the_track_is_refused(incident, words):
    with pytest.raises(railmicro.InputError, match=words):
        railmicro.run(scenario(incident))


def error_at_block_level(day, seed):
    simulated = railmicro.run(day, seed=seed)["events"].arrival_s
    predicted = railmicro.predict(day, seed=seed, level="block")["events"].arrival_s
    return (predicted - simulated).abs().max()


def marked(seed):
    marks = [pytest.mark.thorough] * bool(seed)
    if seed == 8:
        why = "the block level is 3.6 s out on this layout with no incident, and 18.7 s with them"
        marks.append(pytest.mark.xfail(strict=True, reason=why))
    return pytest.param(seed, marks=marks)


@pytest.mark.parametrize("seed", [marked(seed) for seed in range(40)])
def test_random_incidents_on_random_layouts(seed):
    sizes = {"distribution": "uniform", "min_s": 60, "max_s": 900}
    rules = [{"kind": kind, "per_hour": 6} | sizes for kind in ("blockage", "signal_failure")]
    rules.append({"kind": "breakdown", "probability": 0.4} | sizes)
    day = random_scenario(seed, random_incidents=rules)
    calm = error_at_block_level(random_scenario(seed), seed)
    order = random.Random(seed).choice(["planned", "first-come"])
    result = railmicro.run(day, seed=seed, order=order)
    assert result.summary["trains_completed"] == result.summary["trains"]
    assert_no_conflicting_routes(result)
    assert result["incidents"].edge.notna().all()
    assert error_at_block_level(day, seed) < calm + 1.5
    assert not any("settle" in w for w in railmicro.predict(day, seed=seed).summary["warnings"])
