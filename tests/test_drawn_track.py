"""Planning and running on a track that is drawn point by point."""

import numpy as np
import pytest

import railmicro
from tests.drawn_tracks import assert_no_conflicting_routes, random_scenario
from tests.invariants import assert_no_shared_section, assert_sound
from tests.railways import EIGHT, UNIT, at, line, railway

LENGTH = UNIT["length_m"]


def edge(id_, start, end, length, kmh=72, **keys):
    return {"id": id_, "from": start, "to": end, "length_m": length, "speed_kmh": kmh, **keys}


def signal(edge_, offset, direction, **keys):
    name = f"{edge_} {offset} {direction}"
    return {"id": name, "edge": edge_, "offset_m": offset, "direction": direction, **keys}


def ends(*ids, kind="open_end"):
    return [{"id": id_, "kind": kind} for id_ in ids]


def train(name, *calls, **keys):
    """Each call is (station, arrival, departure), in seconds after eight, and any other keys."""
    return [
        {"train": name, "station": station, **keys, **(more[0] if more else {})}
        | {k: EIGHT + t for k, t in (("arrival", arrives), ("departure", leaves)) if t is not None}
        for station, arrives, leaves, *more in calls
    ]


def scenario(track, *trains, **keys):
    rows = [row for each in trains for row in each]
    return {"track": track, "rolling_stock": [UNIT], "timetable": rows, **keys}


def loop(**keys):
    """A single line of 6.5 km with a loop at Birch."""
    return {
        "edges": [
            edge("west", "W", "P1", 3000),
            edge("main", "P1", "P2", 500),
            edge("loop", "P1", "P2", 500),
            edge("east", "P2", "E", 3000),
        ],
        "nodes": ends("W", "E"),
        "signals": [
            signal("west", 2800, "down"),
            signal("east", 200, "up"),
            *(signal(e, *s) for e in ("main", "loop") for s in ((450, "down"), (50, "up"))),
        ],
        "platforms": [
            {"station": "Birch", "id": id_, "edge": edge_, "offset_m": 250, "length_m": 300}
            for id_, edge_ in (("1", "main"), ("2", "loop"))
        ],
    } | keys


def sections(result, name):
    return " ".join(result["occupation"].query("train == @name").section)


def platform(result, name):
    return result["events"].query("train == @name and station == 'Birch'").platform.item()


def through(track, **keys):
    """The seconds from W to E of a train that runs flat out."""
    one = train("T", ("W", None, 0), ("E", 60, None), **keys)
    return at(railmicro.run(scenario(track, one), strategy="fastest"), "T", "E", "arrival_s")


def test_an_open_end_is_entered_and_left_at_speed():
    assert through(loop()) == pytest.approx(6500 / 20, abs=0.01)


def test_opposing_trains_cross_in_the_loop_even_with_no_times_there():
    down, up = (
        train("D", ("W", None, 0), ("E", 420, None)),
        train("U", ("E", None, 20), ("W", 440, None)),
    )
    result = railmicro.run(scenario(loop(), down, up))
    assert_sound(result)
    assert ("loop" in sections(result, "D")) != ("loop" in sections(result, "U"))
    assert result.summary["max_arrival_delay_s"] < 60


def test_a_train_that_is_overtaken_takes_the_loop():
    slow = train("S", ("W", None, 0), ("Birch", 200, 500), ("E", 700, None))
    fast = train("F", ("W", None, 200), ("E", 540, None))
    result = railmicro.run(scenario(loop(), slow, fast))
    assert "loop" in sections(result, "S")
    assert "loop" not in sections(result, "F")
    assert at(result, "F", "E", "arrival_s") == pytest.approx(540, abs=1)


def test_trains_planned_to_meet_head_on_are_warned_of_and_one_waits():
    track = {"edges": [edge("line", "W", "E", 4000)], "nodes": ends("W", "E")}
    given = scenario(
        track,
        train("D", ("W", None, 0), ("E", 200, None)),
        train("U", ("E", None, 50), ("W", 250, None)),
    )
    assert any("would meet" in words for words in railmicro.check(given).summary["warnings"])
    result = railmicro.run(given)
    assert_no_shared_section(result)
    assert at(result, "U", "E", "departure_s") >= 200 + LENGTH / 20


def test_a_crossing_goes_to_the_train_that_reaches_it_first():
    """The far train sets out first, but is due at the crossing 400 s after the near one."""
    track = {
        "edges": [
            edge("far", "A", "X", 11000),
            edge("near", "C", "X", 2500),
            edge("b", "X", "B", 1000),
            edge("d", "X", "D", 1000),
        ],
        "nodes": [*ends(*"ABCD"), {"id": "X", "kind": "crossing"}],
        "signals": [signal("far", 10900, "down"), signal("near", 2400, "down")],
    }
    far, near = (
        train("F", ("A", None, 0), ("B", 600, None)),
        train("N", ("C", None, 25), ("D", 200, None)),
    )
    given = scenario(track, far, near)
    for result in (
        railmicro.run(given),
        *(railmicro.predict(given, level=n) for n in ("block", "station")),
    ):
        assert result.summary["max_arrival_delay_s"] < 0.1
    assert "X" in set(railmicro.run(given)["visits"].station)


def test_a_platform_is_chosen_by_where_the_train_goes_next():
    track = loop(nodes=ends("W", "E", "F"))
    track["edges"][2] = edge("loop", "P1", "F", 2500)
    result = railmicro.run(
        scenario(track, train("T", ("W", None, 0), ("Birch", 200, 230), ("F", 400, None)))
    )
    assert platform(result, "T") == "2"
    named = train("T", ("W", None, 0), ("Birch", 200, 230, {"platform": "1"}), ("F", 400, None))
    with pytest.raises(railmicro.InputError, match="cannot reach F from platform '1' at Birch"):
        railmicro.run(scenario(track, named))


def test_an_unreachable_platform_is_named_with_those_that_would_do():
    track = loop()
    track["edges"][2] |= {"one_way": True, "preferred": "up"}
    one = train("T", ("W", None, 0), ("Birch", 200, None, {"platform": "2"}))
    with pytest.raises(railmicro.InputError, match=r"platform '2' at Birch from W\. Use 1"):
        railmicro.run(scenario(track, one))


def test_a_layout_is_checked_without_a_timetable():
    track = loop()
    track["edges"].append(edge("island", "I1", "I2", 300))
    track["nodes"] += ends("I1", "I2", kind="buffer_stop")
    track["edges"][2] |= {"one_way": True}
    track["passages"] = [
        {"node": node, "from": one, "to": other, "one_way": "loop" in (one, other)}
        for node, one, other in (
            ("P1", "west", "main"),
            ("P1", "loop", "west"),
            ("P2", "main", "east"),
            ("P2", "loop", "east"),
        )
    ]
    summary = railmicro.check(scenario(track)).summary
    assert summary["track_m"] == 7300
    assert summary["warnings"] == ["no train can reach platform 2 at Birch, on edge loop"]


def test_the_opposite_track_is_named_by_via_on_a_drawn_track():
    stations = line({"A": 0, "B": 3000, "C": 6000, "D": 9000})
    calls = ("A", None, 0), ("B", 200, 230, {"opposite_track": True}), ("C", 480, 510)
    written = railmicro.layout(railway(stations, train("T", *calls, ("D", 710, None))))
    assert written.summary["max_difference_s"] < 1
    assert "B-C up" in sections(railmicro.run(written.scenario), "T")
    rows = train("T", ("W", None, 0, {"opposite_track": True}), ("E", 400, None))
    with pytest.raises(railmicro.InputError, match="under via"):
        railmicro.run(scenario(loop(), rows))


def test_an_unknown_edge_in_via_is_refused():
    one = train("T", ("W", None, 0, {"via": ["lop"]}), ("E", 400, None))
    with pytest.raises(railmicro.InputError, match="unknown edge 'lop'"):
        railmicro.run(scenario(loop(), one))


def test_trains_keep_to_the_preferred_side_unless_sent_via_the_other():
    track = loop()
    track["edges"][1]["preferred"] = "up"
    assert "loop" in sections(
        railmicro.run(scenario(track, train("T", ("W", None, 0), ("E", 400, None)))), "T"
    )
    sent = train("T", ("W", None, 0, {"via": ["main"]}), ("E", 400, None))
    assert "main" in sections(railmicro.run(scenario(track, sent)), "T")


def test_a_train_reverses_at_a_call_and_its_unit_holds_the_platform():
    there = train("A", ("W", None, 0), ("Birch", 200, None, {"next_train": "B"}))
    back = train("B", ("Birch", None, 600), ("W", 800, None))
    other = train("C", ("E", None, 100), ("Birch", 300, 330), ("E", 530, None))
    result = railmicro.run(scenario(loop(), there, back, other))
    assert_no_shared_section(result)
    assert platform(result, "A") == platform(result, "B")
    assert platform(result, "C") != platform(result, "A")
    assert result.summary["max_arrival_delay_s"] < 1


@pytest.mark.parametrize(
    ("limit", "keys", "kmh"),
    [
        ({"direction": "down"}, {}, 36),
        ({"direction": "up"}, {}, 72),
        ({"category": "freight"}, {}, 72),
        ({"category": "freight"}, {"service": "freight"}, 36),
        ({"category": UNIT["id"]}, {}, 36),
        ({"routes": ["by main"]}, {}, 36),
        ({"routes": ["by loop"]}, {}, 72),
    ],
)
def test_a_limit_binds_only_its_own_trains(limit, keys, kmh):
    rows = [{"edge": e, "speed_kmh": 36, **limit} for e in ("west", "main", "east")]
    routes = [
        {"id": f"by {e}", "entry": "west 2800 down", "exit": f"{e} 450 down"}
        for e in ("main", "loop")
    ]
    track = loop(speed_limits=rows, routes=routes)
    assert through(track, via=["main"], **keys) == pytest.approx(6500 / kmh * 3.6, abs=0.01)


def test_a_limit_over_points_holds_until_the_tail_has_passed():
    track = loop(nodes=[*ends("W", "E"), {"id": "P1", "speed_kmh": 36}])
    one = train("T", ("W", None, 0, {"via": ["loop"]}), ("E", 60, None))
    points = railmicro.run(scenario(track, one), strategy="fastest")["trajectory"]
    slow = points.distance_m[points.speed_kmh < 36.01]
    assert slow.max() - slow.min() == pytest.approx(LENGTH, abs=0.1)
    assert through(track) == pytest.approx(6500 / 20, abs=0.01)


def test_a_gradient_rises_one_way_and_falls_the_other():
    given = scenario(loop(gradients=[{"edge": "west", "permille": 10}]))
    for origin, destination, height in (("W", "E", 30), ("E", "W", -30)):
        result = railmicro.curve(given, from_station=origin, to_station=destination)
        assert result.summary["distance_m"] == 6500
        assert result["curve"].height_m.iloc[-1] == pytest.approx(height)


def test_a_distant_signal_lets_a_checked_driver_see_the_change_sooner():
    def arrival(*distants):
        mains = [signal("line", offset, "down", sighting_m=50) for offset in (1000, 3000, 5000)]
        track = {"edges": [edge("line", "W", "E", 6000)], "nodes": ends("W", "E")}
        trains = (train(n, ("W", None, t), ("E", t + 300, None)) for n, t in (("A", 0), ("B", 150)))
        result = railmicro.run(scenario(track | {"signals": [*mains, *distants]}, *trains))
        return at(result, "B", "E", "arrival_s")

    assert arrival(signal("line", 2000, "down", kind="distant")) < arrival() - 10


def test_a_restriction_on_an_edge_slows_trains_in_every_engine():
    limit = {"edge": "loop", "from_m": 0, "to_m": 500, "speed_kmh": 18}
    trains = [
        train(name, ("W", None, t, {"via": [via]}), ("E", t + 325, None))
        for name, t, via in (("M", 0, "main"), ("L", 1000, "loop"), ("N", 2000, "main"))
    ]
    given = scenario(loop(), *trains)
    edits = [{"edit": "speed_limit", **limit}]
    for result in (
        railmicro.run(given | {"speed_restrictions": [limit]}),
        *(railmicro.predict(given, edits=edits, level=level) for level in ("block", "station")),
    ):
        assert at(result, "M", "E", "arrival_s") == pytest.approx(325, abs=0.1)
        # The head is at 5 m/s for the limit and the train's length, and loses more on either side.
        assert 0 < at(result, "L", "E", "arrival_s") - 1325 - (500 + LENGTH) * 0.15 < 30


@pytest.mark.parametrize(
    "edit",
    [
        {"edit": "platform", "train": "B1", "station": "Ashby", "platform": "3"},
        {"edit": "order", "train": "L1", "behind": "IC1", "from": "West in", "to": "Ashby"},
        {"edit": "extra_train", "train": "X", "like": "IC2", "seconds": 240},
        {"edit": "cancel", "train": "B2", "from": "Ashby"},
        {"edit": "delay", "train": "L1", "station": "Ashby", "seconds": 400},
    ],
)
def test_both_engines_agree_on_an_edited_junction(edit):
    simulated = railmicro.run("junction", edits=[edit])
    assert_no_shared_section(simulated)
    predicted = railmicro.predict("junction", edits=[edit])
    columns = ["train", "station", "platform"]
    assert (
        predicted["events"][columns].values.tolist() == simulated["events"][columns].values.tolist()
    )
    assert (predicted["events"].arrival_s - simulated["events"].arrival_s).abs().max() < 45


def test_the_junction_runs_to_time_and_the_same_once_saved(tmp_path):
    result = railmicro.run("junction")
    assert_sound(result)
    assert result.summary["max_arrival_delay_s"] < 5
    again = railmicro.run(railmicro.save_scenario(result.scenario, tmp_path))
    assert again["occupation"].equals(result["occupation"])


@pytest.mark.parametrize(
    "example",
    ["three-stations", "single-track", pytest.param("commuter", marks=pytest.mark.thorough)],
)
def test_a_generated_layout_runs_the_same_once_written_out(example, tmp_path):
    drawn = railmicro.load_scenario(
        railmicro.save_scenario(railmicro.layout(example).scenario, tmp_path)
    )
    assert drawn.track
    assert not drawn.lines
    before, after = (
        railmicro.run(s)["events"][["arrival_s", "departure_s"]] for s in (example, drawn)
    )
    np.testing.assert_allclose(after, before, atol=0.5, rtol=0)


_SYSTEMS = [
    {},
    {"system": "moving", "resolution_m": 100},
    {"overlap_m": 60, "overlap_locks_points": True},
]


@pytest.mark.parametrize(
    "seed", [*range(6, 12), *(pytest.param(n, marks=pytest.mark.thorough) for n in range(12, 400))]
)
@pytest.mark.parametrize("order", ["planned", "first-come"])
def test_random_trains_on_random_track_finish_with_no_conflicting_routes(seed, order):
    given = random_scenario(seed, signalling=_SYSTEMS[seed % 3], order=order)
    result = railmicro.run(given, every_step=True)
    assert_no_conflicting_routes(result)
    assert_sound(result)
    assert_stands_at_its_stops(result)


def assert_stands_at_its_stops(result):
    """The curve and the visits agree on how far a train has run, even once it has reversed."""
    trajectory = result["trajectory"]
    for train, stops in (
        result["visits"].query("stop and arrival_s > 0").groupby("train", observed=True)
    ):
        points = trajectory[trajectory.train == train]
        reached = np.interp(stops.arrival_s, points.time_s, points.distance_m)
        assert reached == pytest.approx(stops.distance_m.to_numpy(), abs=0.01), train
