"""Times for the timing points that a train passes between two timed calls on a drawn track.

They decide who goes first at a junction, and a throat is run far more slowly than the open line, so
an even speed will not do. The train is taken to keep within the speed limits, to start and stop at
a steady rate, and to cruise at the speed that makes it arrive on time.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import inf, sqrt

from infrastructure.track.drawn.network import DrawnHop
from scenarios.plan.trains import Visit

_RATE = 0.5  # m/s², in starting and in stopping
_NEAR_A_STOP = (50.0, 200.0, 600.0, 1500.0)  # m; the speed is worked out afresh at each
_ROUNDS = 8


def times_by_limits(gap: Sequence[Visit]) -> list[float]:
    """A time for each visit. The first and the last are the two timed calls."""
    start, end = gap[0].departure, gap[-1].arrival
    stops = [visit.distance for visit in gap if visit.stop]
    cuts = sorted(stop + side * away for stop in stops for away in _NEAR_A_STOP for side in (1, -1))
    links = []  # for each, its parts: (length, the highest speed)
    for here, there in pairwise(gap):
        assert isinstance(here.leaving, DrawnHop)
        span = here.leaving.span
        limit = span.length / span.seconds if span.seconds else inf
        ends = (
            here.distance,
            *(c for c in cuts if here.distance < c < there.distance),
            there.distance,
        )
        parts = []
        for near, far in pairwise(ends):
            away = min((abs((near + far) / 2 - stop) for stop in stops), default=inf)
            parts.append((far - near, min(limit, sqrt(2 * _RATE * away) or inf)))
        links.append(parts)
    cruise = max((gap[-1].distance - gap[0].distance) / max(end - start, 1.0), 0.01)
    for _ in range(_ROUNDS):
        runs = [sum(length / min(speed, cruise) for length, speed in parts) for parts in links]
        cruise *= min(sum(runs) / max(end - start, 1.0), 2.0)
    scale = (end - start) / sum(runs)
    return [*accumulate((run * scale for run in runs[:-1]), initial=start), end]
