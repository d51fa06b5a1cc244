"""On small railways the advice is as good as the best of every order and platform.

The search here knows nothing of the dispatcher. It writes each combination into the scenario, and
microsimulates it. The first train is late at its origin, so that every choice is still open.
"""

from itertools import permutations, product
from random import Random

import pytest

import railmicro
from infrastructure.base.errors import DeadlockError
from scenarios.plan import make_plan
from scenarios.plan.disturbances import given_delays
from scenarios.railway import build_railway
from scenarios.schema.operation import Order, Turn
from simulator.micro import simulate

START = 8 * 3600
STOCK = {"id": "unit", "length_m": 80, "mass_t": 140, "max_speed_kmh": 100, "max_force_kn": 150}
STOCK |= {"stop_braking_kmh_per_s": 2.8}


def railway(random, tracks, platforms, ways):
    """Each way is a train's stations, its platform at each, and the stations that it passes."""
    places, at = {}, 0
    for station in platforms:
        places[station] = at = at + random.randrange(2500, 6000)
    timetable, leaves = [], START
    for number, (stations, used, passed) in enumerate(ways):
        time = leaves = leaves + random.randrange(150, 330) * bool(number)
        for n, station in enumerate(stations):
            call = {"train": f"T{number}", "station": station, "platform": used[n]}
            if n:
                time += round(abs(places[station] - places[stations[n - 1]]) / 26) + 15
                time += 25 * (station not in passed) + 25 * (stations[n - 1] not in passed)
                call["arrival"] = time
            if n < len(stations) - 1:
                call["departure"] = time = time + 40 * bool(n and station not in passed)
            timetable.append(call | {"stop": station not in passed})
    stations = [{"id": s, "position_m": places[s], "platforms": platforms[s]} for s in platforms]
    late = {"train": "T0", "station": ways[0][0][0], "seconds": random.randrange(120, 700)}
    return railmicro.load_scenario(
        {
            "rolling_stock": [STOCK],
            "lines": [
                {
                    "id": "main",
                    "tracks": tracks,
                    "block_length_m": 1200,
                    "stations": stations,
                    "speed_limits": [{"from_m": 0, "speed_kmh": 100}],
                }
            ],
            "timetable": timetable,
            "rules": {"dwell": [{"seconds": 25}]},
            "delays": [late],
            "dispatching": {"change_s": 0, "moves": ["order", "platform"]},
        }
    )


def down(*names):
    return [{"id": name, "direction": "down"} for name in names]


def order(of, trains, stations):
    turns = (Turn(train=t, station=s) for t, s in zip(trains, stations, strict=False))
    return Order(of=of, turns=tuple(turns))


def overtaking(seed):
    """Three trains run from A to C, and one can pass another at B."""
    random = Random(seed)
    loop = {"id": "2", "direction": "down", "loop": True, "speed_kmh": 50}
    platforms = {"A": down("1", "2", "3"), "B": [*down("1"), loop], "C": down("1")}
    ways = [("ABC", f"{n + 1}11", "B" * (random.random() < 0.4)) for n in range(3)]
    scenario, trains = railway(random, 2, platforms, ways), ["T0", "T1", "T2"]

    def choices():
        for first, second, tracks in product(
            *[list(permutations(trains))] * 2, product("12", repeat=3)
        ):
            used = dict(zip(trains, tracks, strict=True))
            sharing = [[t for t in first if used[t] == track] for track in "12"]
            if all(own == [t for t in second if t in own] for own in sharing):
                orders = [order("track", first, "AAA"), order("track", second, "BBB")]
                orders += [order("platform", second, "CCC")]
                orders += [order("platform", own, "BBB") for own in sharing if own]
                calls = [
                    call.model_copy(update={"platform": used[call.train]})
                    if call.station == "B"
                    else call
                    for call in scenario.timetable
                ]
                yield {"orders": tuple(orders), "timetable": tuple(calls)}

    return scenario, choices()


def crossing(seed):
    """On single track, one train meets two that come the other way, at any of four stations."""
    random = Random(seed)
    loop = [*down("1"), {"id": "2", "direction": "up", "loop": True, "speed_kmh": 50}]
    ends = [{"id": name} for name in "123"]
    platforms = {"A": ends, "B": loop, "C": loop, "D": ends}
    ways = [("ABCD", "1111", ""), ("DCBA", "2222", ""), ("DCBA", "3223", "")]
    scenario = railway(random, 1, platforms, ways)

    def choices():
        for places in product(range(3), repeat=3):
            orders = []
            for place, (near, far) in zip(places, ("AB", "BC", "CD"), strict=True):
                turns = [("T1", far), ("T2", far)]
                turns.insert(place, ("T0", near))
                orders.append(order("track", *zip(*turns, strict=True)))
            yield {"orders": tuple(orders)}

    return scenario, choices()


def total_delay(scenario):
    plan = make_plan(scenario)
    try:
        times = simulate(build_railway(plan), given_delays(plan)).times
    except DeadlockError:
        return float("inf")
    stops = (visit for visit in plan.visits if visit.stop and visit.arriving)
    return sum(max(times[2 * visit.index] - visit.arrival, 0) for visit in stops) / 60


def check(kind, seed):
    scenario, choices = kind(seed)
    least = min(total_delay(scenario.model_copy(update=choice)) for choice in choices)
    advised = railmicro.dispatch(scenario, time_limit_s=600).summary["after"]["total_delay_min"]
    assert advised <= least + 1 / 60, f"{advised:.2f} min, not {least:.2f}"


@pytest.mark.parametrize(("kind", "seed"), [(overtaking, 0), (crossing, 0)])
def test_the_advice_equals_exhaustive_search(kind, seed):
    check(kind, seed)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(1, 14))
@pytest.mark.parametrize("kind", [overtaking, crossing])
def test_it_does_so_on_more_cases(kind, seed):
    check(kind, seed)
