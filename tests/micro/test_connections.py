"""Connections in the microsimulation, on two lines that cross at X and share no track."""

import random

import pytest

import simulator
from scenarios.plan import make_plan
from scenarios.railway import build_railway
from scenarios.reading.load import load_scenario
from simulator.micro import free_run
from tests.feasible import feasible_scenario
from tests.railways import EIGHT, LOOP, at, line, railway, train

# From rest to rest over 2 km at 25 m/s, gaining 0.8 m/s² and braking at 1 m/s².
LEAST = 2000 / 25 + 25 / (2 * 0.8) + 25 / 2
FEEDER = train("F", ("A", None, 0), ("B", 120, 150), ("X", 270, 330), ("C", 450, None))
CONNECTING = train("T", ("P", None, 160), ("X", 280, 330), ("Q", 450, None))


def crossing(*trains, connections=None, delays=(), limit=None, **keys):
    lines = [
        line({"A": 500, "B": 2500, "X": 4500, "C": 6500}, tracks=2),
        line({"P": 500, "X": 2500, "Q": 4500}, id="other", tracks=2),
    ]
    return railway(
        lines,
        *(trains or (FEEDER, CONNECTING)),
        connections=connections or [connection("F", "T", limit)],
        delays=list(delays),
        rules={"dwell": [{"seconds": 20}], "turnaround": [{"seconds": 100}]},
        **keys,
    )


def connection(feeder, connecting, limit=None, station="X", transfer=40):
    names = {"station": station, "feeder": feeder, "connecting": connecting}
    return names | {"transfer_s": transfer, "max_wait_s": limit}


def late(name, station, seconds, event="departure"):
    return {"train": name, "station": station, "event": event, "seconds": seconds, "mode": "extra"}


def holds(result, name):
    rows = result["holds"].query("train == @name and cause == 'connection'")
    return [(row.station, row.by_train, row.seconds) for row in rows.itertuples()]


def test_a_punctual_feeder_holds_nobody():
    result = simulator.run(crossing())
    assert at(result, "T", "X", "departure_s") == pytest.approx(330)
    assert holds(result, "T") == []


@pytest.mark.parametrize("order", ["planned", "first-come"])
@pytest.mark.parametrize(
    ("delay", "arrival"),
    [
        (late("F", "A", 400), 400 + 2 * LEAST + 20),
        (late("F", "B", 300), 450 + LEAST),
        (late("F", "X", 200, "arrival"), 470),
    ],
)
def test_a_limit_is_kept_or_dropped_whole(delay, arrival, order):
    need = arrival + 40 - 330
    for limit, wait in ((None, need), (need + 1, need), (need - 1, 0), (0, 0)):
        result = simulator.run(crossing(delays=[delay], limit=limit), order=order)
        assert at(result, "T", "X", "departure_s") == pytest.approx(330 + wait, abs=0.05)
        assert holds(result, "T") == ([("X", "F", pytest.approx(wait, abs=0.05))] if wait else [])


def test_the_limit_counts_from_when_the_train_is_ready():
    delays = [late("F", "X", 200, "arrival"), late("T", "X", 150, "arrival")]
    result = simulator.run(crossing(delays=delays, limit=61))  # ready at 280 + 150 + 20
    assert at(result, "T", "X", "departure_s") == pytest.approx(510, abs=0.05)


def test_the_forecast_follows_the_feeders_previous_working():
    before = train("E", ("B", None, -300), ("A", -180, None), next_train="F")
    arrival = -300 + 700 + LEAST + 100 + 2 * LEAST + 20
    for slack, leaves in ((1, arrival + 40), (-1, 330)):
        limit, delays = arrival + 40 - 330 + slack, [late("E", "B", 700)]
        result = simulator.run(crossing(before, FEEDER, CONNECTING, delays=delays, limit=limit))
        assert at(result, "T", "X", "departure_s") == pytest.approx(leaves, abs=0.05)


def test_a_train_gives_up_at_the_limit_if_the_forecast_was_wrong():
    """The feeder stands behind a train that itself waits, which no forecast can see the end of."""
    ahead = train("L", ("B", None, 0), ("X", 120, 150), ("C", 270, None))
    other = train("M", ("Q", None, 1000), ("X", 1120, None))
    connections = [connection("F", "T", 300), connection("M", "L")]
    result = simulator.run(crossing(ahead, other, FEEDER, CONNECTING, connections=connections))
    assert at(result, "F", "X", "arrival_s") > 1160
    assert holds(result, "T") == [("X", "F", pytest.approx(300))]


@pytest.mark.parametrize("limit", [None, 600])
def test_trains_may_wait_for_each_other(limit):
    both = [connection("F", "T", limit), connection("T", "F", limit, transfer=260)]
    result = simulator.run(crossing(connections=both, delays=[late("F", "X", 200, "arrival")]))
    assert at(result, "T", "X", "departure_s") == pytest.approx(470 + 40, abs=0.05)
    assert at(result, "F", "X", "departure_s") == pytest.approx(280 + 260, abs=0.05)


def following(platforms, **keys):
    """T is planned through X five minutes ahead of F."""
    calls = [[("A", None, t), ("X", t + 120, t + 150), ("C", t + 270, None)] for t in (0, 300)]
    main = line({"A": 500, "X": 2500, "C": 4500}, tracks=2, platforms=platforms)
    return railway(main, train("T", *calls[0]), train("F", *calls[1]), **keys)


def test_a_connection_that_the_orders_forbid_is_a_deadlock():
    with pytest.raises(simulator.OperationError) as raised:
        simulator.run(following({}, connections=[connection("F", "T")]))
    assert "T, at X, waits for its connection from F at X" in str(raised.value)
    assert "F, between A and X, waits for section" in str(raised.value)


def test_first_come_does_not_let_a_train_shut_out_its_feeder():
    scenario = following({"A": LOOP}, connections=[connection("T", "F")])
    scenario["delays"] = [late("T", "A", 900) | {"mode": "late"}]
    for call, platform in zip(scenario["timetable"][::3], "12", strict=True):
        call["platform"] = platform
    alone = simulator.run(scenario | {"connections": []}, order="first-come")
    assert at(alone, "F", "X", "departure_s") < at(alone, "T", "X", "arrival_s")
    result = simulator.run(scenario, order="first-come")
    assert at(result, "F", "X", "departure_s") >= at(result, "T", "X", "arrival_s") + 40


@pytest.mark.thorough
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 18])
def test_firm_connections_are_kept_on_random_railways(seed):
    scenario, rng = feasible_scenario(seed), random.Random(seed)
    plain = simulator.run(scenario | {"random_delays": []})["events"]
    stops = [v for v in make_plan(load_scenario(scenario)).visits if v.stop]
    once = [v for v in stops if sum(w.station == v.station for w in v.train.visits) == 1]
    pairs = [
        (f.train.id, c.train.id, f.station)
        for f in once
        for c in once
        if f.arriving and c.leaving and f.station == c.station and f.train is not c.train
    ]
    times = plain.set_index(["train", "station"]).sort_index()
    pairs = [
        (f, c, s)
        for f, c, s in pairs
        if times.arrival_s[[(f, s)]].iloc[0] < times.departure_s[[(c, s)]].iloc[0]
    ]
    chosen = [(*p, rng.choice([None, 200])) for p in rng.sample(pairs, min(len(pairs), 12))]
    scenario["connections"] = [connection(f, c, limit, s) for f, c, s, limit in chosen]
    for order in ("planned", "first-come"):
        result = simulator.run(scenario, order=order, seed=seed)
        for f, c, s, limit in chosen:
            if limit is None:
                assert at(result, c, s, "departure_s") >= at(result, f, s, "arrival_s") + 40 - 1e-6
        held = result["holds"].query("cause == 'connection'")
        assert set(zip(held.by_train, held.train, held.station, strict=True)) <= set(pairs)


def test_a_free_run_keeps_no_connection():
    scenario = load_scenario(crossing(connections=[connection("F", "T", transfer=900)]))
    journeys = free_run(build_railway(make_plan(scenario)))
    starts = [j.parts[-1].start_time for m, j in journeys.items() if m.train.id == "T"]
    assert starts == [pytest.approx(EIGHT + 330)]


def test_check_refuses_a_connection_where_nobody_can_change():
    later = train("U", ("P", None, 600), ("X", 720, None))
    with pytest.raises(simulator.InputError, match="T does not arrive at a stop at P"):
        simulator.check(
            crossing(CONNECTING, later, connections=[connection("T", "U", station="P")])
        )


def test_a_feeder_crosses_in_front_of_the_train_that_waits_for_it():
    connection = {"station": "Withy Junction", "feeder": "B04", "connecting": "L03"}
    scenario = {"extends": "commuter", "delays": [], "connections": [connection]}
    events = simulator.run(scenario)["events"]
    there = events[events.station == "Withy Junction"].set_index("train")
    assert there.planned_departure_s["L03"] < there.arrival_s["B04"] < there.departure_s["L03"]
