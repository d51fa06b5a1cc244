"""The calculated headway against closed forms, and against the microsimulation."""

import random

import pytest
from pytest import approx

from simulator import InputError, headway, run
from tests.feasible import feasible_scenario
from tests.railways import DOWN_LOOP, line, railway, train


def at_signal(result, name):
    return result["signals"].set_index("id").loc[name]


def test_uniform_blocks(cases):
    result = headway(cases / "uniform-blocks", "T1")
    row = at_signal(result, "S07")
    assert (row.t1_s, row.t2_s) == approx(((2 * 600 + 160) / 25, (421.875 + 18.75) / 25), abs=1e-3)
    assert {"id": "S07", "headway_s": approx(74.525, abs=1e-3)} in result.summary["signals"]
    # The leader brakes from 7867.5 m, so its tail clears S13, with the head at 7960 m, later.
    slowed = 25 - (25**2 - 2 * 92.5) ** 0.5 - 92.5 / 25
    assert result.summary["minimum_headway_s"] == approx(74.525 + slowed, abs=1e-3)
    assert (result.summary["critical_signal"], result.summary["critical_aspect"]) == ("S11", "Y")


def test_moving_block_needs_the_braking_distance_the_margin_and_the_train(cases):
    signals = headway(cases / "uniform-blocks", "T1", signalling="moving")["signals"]
    cruising = signals[signals.distance_m.between(2000, 5000)].headway_s
    assert cruising.to_numpy() == approx((25**2 / (2 / 1.8) + 50 + 20 + 160) / 25 + 2.5, abs=0.01)


def stopping(dwell):
    main = line({"A": 0, "B": 3000, "C": 6000}, signals=range(400, 6000, 450))
    return railway(main, train("T", ("A", None, 0), ("B", 100, 160 + dwell), ("C", 900, None)))


def test_dwell_counts_in_full():
    short, long = (headway(stopping(dwell), "T").summary for dwell in (20, 320))
    assert long["minimum_headway_s"] - short["minimum_headway_s"] == approx(300)


def hindered(scenario, leader, follower, gap, **keys):
    """Whether the microsimulation checks `follower` when it starts `gap` after `leader`."""
    rows = {
        name: [call for call in scenario["timetable"] if call["train"] == name]
        for name in (leader, follower)
    }
    shift = rows[leader][0]["departure"] + gap - rows[follower][0]["departure"]

    def moved(by):
        return [
            call | {"train": "F"} | {k: call[k] + by for k in ("arrival", "departure") if call[k]}
            for call in rows[follower]
        ]

    def times(by):
        result = run(scenario | {"timetable": rows[leader] + moved(by)}, **keys)
        points = result["trajectory"]
        return (points[points.train == "F"].time_s - by).round(4).tolist()

    return times(shift) != approx(times(shift + 8192), abs=1e-3)


def one_train(seed):
    """A random railway's first train, up to where it turns back, with its platforms named."""
    scenario = feasible_scenario(seed, trains=1, delays=False)
    calls = [call | {"next_train": None} for call in scenario["timetable"] if call["train"] == "T0"]
    visits = run(scenario | {"timetable": calls})["visits"]
    out = visits[~visits.station.duplicated()].set_index("station").platform
    calls = calls[: [call["station"] for call in calls].index(out.index[-1]) + 1]
    named = [c | {"platform": out[c["station"]]} if c.get("stop", True) else c for c in calls]
    return scenario | {"timetable": named}


@pytest.mark.parametrize("seed", range(16))
def test_the_microsimulation_is_unhindered_just_beyond_the_headway(seed):
    rng, scenario = random.Random(seed), one_train(seed)
    keys = {
        "strategy": rng.choice(["fastest", "fastest", "timed", "eco", "headway"]),
        "signalling": rng.choice(["fixed", "fixed", "fixed", "moving"]),
    }
    gap = headway(scenario, "T0", **keys).summary["minimum_headway_s"]
    assert not hindered(scenario, "T0", "T0", gap + 0.125, **keys)
    assert hindered(scenario, "T0", "T0", gap - 0.5, **keys)


def test_a_follower_into_another_platform_need_not_wait_for_the_dwell():
    def scenario(platform):
        return railway(
            line({"A": 0, "B": 3000, "C": 6000}, platforms={"B": DOWN_LOOP}),
            train("L", ("A", None, 0), ("B", 200, 500, {"platform": "3"}), ("C", 700, None)),
            train("F", ("A", None, 900), ("B", 1100, None, {"platform": platform})),
        )

    same, other = (headway(scenario(p), "L", "F").summary["start_gap_s"] for p in "31")
    assert other < 150 < 300 < same
    for platform, gap in (("3", same), ("1", other)):
        assert not hindered(scenario(platform), "L", "F", gap + 0.125, strategy="fastest")
    assert hindered(scenario("1"), "L", "F", other - 0.5, strategy="fastest")


def test_at_an_overtake_each_train_leads_on_one_side():
    scenario = railway(
        line({"A": 0, "B": 3000, "C": 6000}, platforms={"B": DOWN_LOOP}),
        train("L", ("A", None, 0), ("B", 160, 600), ("C", 800, None)),
        train("X", ("A", None, 300), ("C", 600, None)),
    )
    entering, leaving = (
        headway(scenario, "L", "X")["signals"],
        headway(scenario, "X", "L")["signals"],
    )
    assert entering.id.iloc[-1] == "B down home"
    assert entering.headway_s.max() < 120
    assert leaving.id.iloc[0] in ("B down home", "B down starter")


def test_routes_that_cross_at_a_flat_junction():
    lines = [line({"A": 0, "J": 3000, "C": 6000}), line({"J": 0, "D": 3000}, id="branch")]
    scenario = railway(
        lines,
        train("L", ("A", None, 0), ("J", 160, 180), ("D", 340, None)),
        train("F", ("C", None, 900), ("J", 1060, 1080), ("A", 1240, None)),
        junctions=[{"station": "J", "lines": ["main", "branch"], "side": "up"}],
    )
    result = headway(scenario, "L", "F")
    assert set(result["signals"].id) <= {"J up home", "C-J 3", "C-J 4", "C-J 5", "C-J 6", "C-J 7"}
    gap = result.summary["start_gap_s"]
    assert not hindered(scenario, "L", "F", gap + 0.125, strategy="fastest")
    assert hindered(scenario, "L", "F", gap - 0.5, strategy="fastest")
    scenario["junctions"][0]["flyover"] = True
    with pytest.raises(InputError, match="share no track"):
        headway(scenario, "L", "F")


def test_an_unknown_train_or_station_is_named():
    with pytest.raises(InputError, match="unknown train 'U'"):
        headway(stopping(20), "U")
    with pytest.raises(InputError, match="does not come to 'A' after B"):
        headway(stopping(20), "T", from_station="B", to_station="A")
