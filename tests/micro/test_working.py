"""Orders, loops, single track, junctions, turn-backs and delays."""

import pytest
from pytest import approx

from infrastructure.base.errors import DeadlockError, InputError, StallError
from simulator.studies.run import run
from tests.invariants import assert_sound
from tests.railways import DOWN_LOOP, LOOP, at, line, railway, train

ORDERS = pytest.mark.parametrize("order", ["planned", "first-come"])
ABC = {"A": 300, "B": 4300, "C": 8300}
FLAT_OUT = 4000 / 25 + 25 / 1.6 + 25 / 2  # from one of those to the next


def delay(name, station, seconds, **keys):
    return {"train": name, "station": station, "seconds": seconds, **keys}


def overtaking(**keys):
    local = train("L", ("A", None, 0), ("B", 220, 520), ("C", 740, None))
    express = train("X", ("A", None, 200), ("C", 570, None))
    return railway(line(ABC, **keys), local, express)


@ORDERS
def test_an_express_overtakes_a_local_in_a_loop(order):
    result = run(overtaking(platforms={"B": DOWN_LOOP}), order=order)
    assert result["events"].query("train == 'L' and station == 'B'").platform.item() == "3"
    assert at(result, "X", "C", "arrival_s") == approx(570, abs=0.1)
    assert_sound(result)


def test_a_late_express_keeps_its_turn_unless_first_come_is_served():
    scenario = overtaking(platforms={"B": DOWN_LOOP}) | {"delays": [delay("X", "A", 600)]}
    planned, first_come = run(scenario), run(scenario, order="first-come")
    assert at(planned, "L", "B", "departure_s") > 800 + 4000 / 25
    assert planned["holds"].query("train == 'L'").by_train.iloc[-1] == "X"
    assert at(first_come, "L", "B", "departure_s") == 520


def test_orders_that_contradict_each_other_are_a_deadlock():
    with pytest.raises(DeadlockError) as raised:
        run(overtaking())
    lines = str(raised.value).splitlines()[1:3]
    assert sorted(text.split(",")[0].strip() for text in lines) == ["L", "X"]
    assert all("waits for section 'main down" in text for text in lines)


def test_first_come_works_a_plan_whose_orders_contradict_each_other():
    result = run(overtaking(), order="first-come")
    assert at(result, "X", "C", "arrival_s") > at(result, "L", "C", "arrival_s")
    assert_sound(result)


@ORDERS
@pytest.mark.parametrize("second_leaves", [0, 60])
def test_single_track_is_locked_up_to_the_next_loop(order, second_leaves):
    ends = {"A": LOOP, "B": LOOP}
    plant = line({"A": 300, "B": 4300}, tracks=1, platforms=ends, block_length_m=1200)
    down = train("D", ("A", None, 0), ("B", 200, None))
    up = train("U", ("B", None, second_leaves), ("A", second_leaves + 200, None))
    result = run(railway(plant, down, up), order=order)
    points = result["occupation"].query("train == 'D' and section.str.contains('B single points')")
    assert at(result, "U", "B", "departure_s") + 8 * 3600 == approx(points.leave_s.item() + 2.5)
    assert_sound(result)


@ORDERS
@pytest.mark.parametrize("late", ["D1", "D2", "U1", "U2"])
def test_four_trains_and_two_loops_never_deadlock(order, late):
    stations = {"A": 300, "B": 4300, "C": 8300, "D": 12300}
    plant = line(stations, tracks=1, platforms=dict.fromkeys(stations, LOOP), block_length_m=1000)

    def through(name, stops, start):
        times = [(start + 300 * n - 60, start + 300 * n) for n in range(4)]
        calls = [(s, *pair) for s, pair in zip(stops, times, strict=True)]
        return train(name, (stops[0], None, start), *calls[1:3], (stops[3], times[3][0], None))

    trains = [through("D1", "ABCD", 0), through("D2", "ABCD", 600)]
    trains += [through("U1", "DCBA", 300), through("U2", "DCBA", 900)]
    delays = [delay(late, "A" if late[0] == "D" else "D", 700)]
    assert_sound(run(railway(plant, *trains, delays=delays), order=order))


def junction(**keys):
    """A train leaves the main line for the branch just as another comes the other way."""
    lines = [line(ABC), line({"B": 0, "E": 4000}, id="branch")]
    turning = train("T", ("A", None, 0), ("B", 220, 250), ("E", 470, None))
    opposing = train("O", ("C", None, 40), ("B", 255, 285), ("A", 505, None))
    return railway(
        lines, turning, opposing, junctions=[{"station": "B", "lines": ["main", "branch"], **keys}]
    )


def test_a_flat_junction_locks_the_move_that_it_crosses():
    crossing = run(junction(side="up"))
    assert crossing["holds"].query("train == 'O'").section.iloc[0].startswith("main B up points")
    assert at(crossing, "O", "B", "arrival_s") > 280
    assert_sound(crossing)


@pytest.mark.parametrize("keys", [{"side": "down"}, {"side": "up", "flyover": True}])
def test_moves_that_do_not_cross_do_not_conflict(keys):
    assert run(junction(**keys))["holds"].empty


def test_crossing_moves_change_places_rather_than_deadlock():
    """S is due through B's throat before P, but is stuck behind trains that wait for P."""
    tracks = [{"from": "Z", "tracks": 2}, {"from": "A", "tracks": 4}]
    plant = line({"Z": 300, "A": 2300, "B": 3400}, tracks=tracks, block_length_m=5000)
    trains = [
        train("P", ("A", None, 200), ("B", 600, None, {"platform": "2"})),
        train("Q", ("A", None, 300), ("B", 700, None)),
        train("R", ("Z", None, 150), ("A", 310, None)),
        train("S", ("Z", None, 200), ("A", 350, 360), ("B", 500, None), track="fast"),
    ]
    assert_sound(run(railway(plant, *trains)))


def test_lines_meet_only_at_a_junction():
    with pytest.raises(InputError, match=r"changes line at B.*lines: \[main, branch\]"):
        run(junction() | {"junctions": []})


@ORDERS
def test_two_trains_ask_at_one_instant_and_the_first_listed_wins(order):
    plant = line(ABC, platforms={"A": DOWN_LOOP})
    one, other = (train(name, ("A", None, 0), ("B", 200, None)) for name in "PQ")
    one[0]["platform"], other[0]["platform"] = "3", "1"
    for first, second in ((one, other), (other, one)):
        result = run(railway(plant, first, second), order=order)
        assert at(result, first[0]["train"], "A", "departure_s") == 0
        assert at(result, second[0]["train"], "A", "departure_s") > 30


def test_fast_and_slow_tracks_are_apart():
    local = train("L", ("A", None, 0), ("B", 400, None), track="slow")
    express = train("X", ("A", None, 30), ("B", 230, None), track="fast")
    assert run(railway(line(ABC, tracks=4), local, express))["holds"].empty


def test_a_unit_turns_back_onto_its_next_working():
    out = train("T1", ("A", None, 0), ("B", 200, None), next_train="T2")
    back = train("T2", ("B", None, 400), ("A", 600, None))
    rules = {"turnaround": [{"seconds": 180}]}
    result = run(railway(line(ABC), out, back, rules=rules, delays=[delay("T1", "A", 300)]))
    assert at(result, "T2", "B", "departure_s") == approx(300 + FLAT_OUT + 180, abs=0.01)
    assert list(result["holds"].cause) == ["given delay", "previous working"]
    platform = result["occupation"].query("section.str.contains('B track 1')")
    assert platform.leave_s.iloc[0] == platform.enter_s.iloc[1]


def test_a_train_may_reverse_and_call_twice():
    calls = train("T", ("A", None, 0), ("B", 200, 230), ("C", 430, 550), ("B", 750, None))
    result = run(railway(line(ABC), calls, delays=[delay("T", "B", 20, event="arrival", visit=2)]))
    assert list(result["events"].station) == list("ABCB")
    assert [at(result, "T", "B", "arrival_s", n) for n in (0, 1)] == approx([200, 770], abs=0.05)
    assert_sound(result)


@ORDERS
def test_trains_go_round_a_ring_twice(order):
    lines = [line(ABC), line({"C": 0, "D": 4000, "A": 8000}, id="back")]
    joins = [{"station": s, "lines": ["main", "back"]} for s in "AC"]

    def circuit(name, start):
        calls = [(s, start + 240 * n - 30, start + 240 * n) for n, s in enumerate("ABCDABCDA")]
        return train(name, *calls)

    result = run(railway(lines, circuit("P", 0), circuit("Q", 400), junctions=joins), order=order)
    assert result.summary["max_arrival_delay_s"] < 0.1
    assert_sound(result)


def test_gradients_change_sign_the_other_way():
    plant = line(ABC, gradients=[{"from_m": 0, "permille": 20}])
    trains = (
        train("D", ("A", None, 0), ("B", 60, None)),
        train("U", ("B", None, 0), ("A", 60, None)),
    )
    result = run(railway(plant, *trains))
    for name, end, sign in (("D", "B", -1), ("U", "A", 1)):
        gain = 0.8 + sign * 9.81 * 0.02
        assert at(result, name, end, "arrival_s") == approx(160 + 12.5 / gain + 12.5, abs=0.01)


def test_a_weak_train_stalls_on_a_bank():
    plant = line(ABC, gradients=[{"from_m": 4000, "permille": 35}, {"from_m": 4600, "permille": 0}])
    calls = train("T", ("A", None, 0), ("B", 300, 330), ("C", 700, None))
    with pytest.raises(StallError, match="Train T stalls at 4380 m on line main"):
        run(railway(plant, calls, stock={"max_force_kn": 80}))


def test_brakes_too_weak_for_a_gradient_are_refused():
    plant = line(
        ABC, gradients=[{"from_m": 2000, "permille": -40}, {"from_m": 3000, "permille": 0}]
    )
    calls = train("T", ("A", None, 0), ("B", 300, None))
    with pytest.raises(InputError, match="-40‰ from 2000 m on line main"):
        run(railway(plant, calls, stock={"signal_braking_kmh_per_s": 1.0}))


@pytest.mark.parametrize("named", [{"platform": "2"}, {}])
def test_a_train_as_long_as_its_loop_fits_and_a_longer_one_is_refused(named):
    def crossing(length):
        short = [platform | {"length_m": 200} for platform in LOOP]
        down = train("D", ("A", None, 0), ("B", 250, 400, named), ("C", 650, None))
        up = train("U", ("C", None, 60), ("B", 320, 350), ("A", 600, None))
        plant = line(ABC, tracks=1, platforms={"B": short})
        return railway(plant, down, up, stock={"length_m": length})

    assert_sound(run(crossing(200)))
    with pytest.raises(InputError, match="200"):
        run(crossing(200.5))


@pytest.mark.parametrize(
    ("given", "arrival", "departure"),
    [
        ([delay("T", "B", 100)], 220, 350),
        ([delay("T", "B", 100, event="arrival")], 320, 340),
        ([delay("T", "A", 200), delay("T", "B", 100)], 200 + FLAT_OUT, 220 + FLAT_OUT),
        (
            [delay("T", "A", 200), delay("T", "B", 100, mode="extra")],
            200 + FLAT_OUT,
            320 + FLAT_OUT,
        ),
        ([delay("T", "B", 3000, event="arrival", mode="extra")], 3220, 3240),
    ],
)
def test_late_and_extra_delays(given, arrival, departure):
    calls = train("T", ("A", None, 0), ("B", 220, 250), ("C", 470, None))
    result = run(railway(line(ABC), calls, delays=given, rules={"dwell": [{"seconds": 20}]}))
    assert at(result, "T", "B", "arrival_s") == approx(arrival, abs=0.05)
    assert at(result, "T", "B", "departure_s") == approx(departure, abs=0.05)


def test_a_timed_pass_is_kept():
    calls = train("T", ("A", None, 0), ("B", 260, 260, {"stop": False}), ("C", 480, None))
    result = run(railway(line(ABC), calls))
    assert at(result, "T", "B", "departure_s") == approx(260, abs=0.05)
    assert at(result, "T", "C", "arrival_s") == approx(480, abs=0.05)


def test_time_runs_on_past_midnight():
    calls = [
        {"train": "T", "station": "A", "departure": "23:59"},
        {"train": "T", "station": "B", "arrival": "00:05", "next_train": "U"},
        {"train": "U", "station": "B", "departure": "00:10"},
        {"train": "U", "station": "A", "arrival": "00:15"},
    ]
    arrivals = run(railway(line(ABC), calls))["events"].arrival_s.dropna()
    assert list(arrivals) == approx([86_700, 87_300], abs=0.05)


def test_the_commuter_day_runs_to_time(shared):
    result = run(shared / "cases" / "commuter-day" / "trains-only.yaml")
    assert result.summary["trains_completed"] == 600
    assert result.summary["max_arrival_delay_s"] < 0.1
