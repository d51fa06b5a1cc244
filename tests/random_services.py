"""Random services on the random railways of `feasible`, with a proof that they can all run.

A service is one of that module's workings, repeated at an interval. Each repetition books its track
as a working does there, and the service is put off until none of its bookings overlaps another. So
the times asked for are feasible, and none of the product's code had a hand in them.
"""

import random
from collections import defaultdict
from itertools import groupby

from tests import feasible
from tests.drawn_tracks import RandomTrack
from tests.railways import UNIT

FIRST = 6 * 3600


def scenario_with_services(seed, *, services=3, repeats=5):
    rng = random.Random(seed)
    scenario = feasible.feasible_scenario(seed, trains=0, delays=False)
    main, *branches = scenario["lines"]
    routes = [feasible._places(main)]
    for branch in branches:
        fork = [place.id for place in routes[0]].index(branch["stations"][0]["id"])
        onwards = feasible._places(branch, routes[0][fork].position)[1:]
        routes.append(routes[0][: fork + 1] + onwards)
    hilly = any(abs(step["permille"]) > 1 for step in main["gradients"])
    facts = feasible._facts(scenario, hilly)
    workings = [feasible._Working(rng, facts, rng.choice(routes)) for _ in range(services)]
    every, starts = _least_interval(workings, repeats)
    scenario["services"] = [
        {
            "id": f"S{n}",
            "rolling_stock": working.stock,
            "stops": [station for station, *_, keys in working.out if keys.get("stop", True)],
            "first": FIRST + start,
            "last": FIRST + start + (repeats - 1) * every,
            "every_s": every,
            "allowance_percent": rng.choice([0, 3, 7]),
            "turn_back": working.ending != "leaves",
            "track": "fast" if working.express else "slow",
        }
        for n, (working, start) in enumerate(zip(workings, starts, strict=True))
    ]
    del scenario["timetable"]
    return scenario


def _least_interval(workings, repeats):
    """In whole minutes, with each working's first start."""
    for every in range(120, 6 * 3600, 60):
        booked, starts = defaultdict(list), []
        for working in workings:
            if _meets_itself(working.bookings, every, repeats):
                break
            repeated = [
                (piece, begin + n * every, end + n * every)
                for piece, begin, end in working.bookings
                for n in range(repeats)
            ]
            starts.append(feasible._book(booked, repeated, 0))
            if starts[-1] >= every:
                break
        else:
            return every, starts
    raise AssertionError("no interval suits these workings")


def _meets_itself(bookings, every, repeats):
    spans = defaultdict(list)
    for piece, *span in bookings:
        spans[piece].append(span)
    return any(
        a < d + n * every and c + n * every < b
        for own in spans.values()
        for a, b in own
        for c, d in own
        for n in range(1, repeats)
    )


def drawn_with_services(seed, *, services=3, repeats=3, every=None):
    """Services on a random drawn track, each along a walk over its passages.

    The interval lets the trains run one at a time at a crawl, so it is feasible. A shorter one may
    be given as `every`.
    """
    made, listed, start = RandomTrack(seed), [], 0
    rng = made.random
    for n in range(services):
        (edge, way), end = rng.choice(list(made.ends.items()))
        calls = [(end, None, 0.0)]
        made._walk(edge, -way, calls)
        turns = rng.random() < 0.5
        listed.append(
            {
                "id": f"S{n}",
                "rolling_stock": rng.choice(["short", "long"]),
                "stops": [station for station, _ in groupby(call[0] for call in calls)],
                "first": FIRST + (rng.randrange(every) if every else start),
                "allowance_percent": rng.choice([0, 5]),
                "turn_back": turns,
            }
        )
        start += (1 + turns) * sum(round(metres / 8) + 200 for *_, metres in calls)
    every = every or start
    return {
        "track": made.track(),
        "rolling_stock": [
            UNIT | {"id": "short", "length_m": 60},
            UNIT | {"id": "long", "length_m": 240},
        ],
        "services": [
            each | {"every_s": every, "last": each["first"] + (repeats - 1) * every}
            for each in listed
            if len(each["stops"]) > 1
        ],
    }
