"""Running on the opposite track: the one that trains in the other direction normally use.

On a line of double track it has no signals for such a train, and so is one block from the station
where the train crosses over to that where it crosses back. On a drawn track it is any other link
between the same two timing points, and has the signals that are drawn.
"""

from collections.abc import Sequence
from itertools import pairwise

from infrastructure.network.links import Hop, Network
from scenarios.plan.trains import Train
from scenarios.schema.operation import Call


def cross_over(trains: Sequence[Train], timetable: Sequence[Call], network: Network) -> None:
    """Put trains on the opposite track from each call that says so, as far as the next call."""
    if not any(call.opposite_track for call in timetable):
        return
    for train in trains:
        opposite = False
        for here, there in pairwise(train.visits):
            opposite = opposite if here.row is None else timetable[here.row].opposite_track
            if opposite and here.leaving and (beside := other_track(network, here.leaving)):
                here.leaving = there.arriving = beside


def other_track(network: Network, hop: Hop) -> Hop | None:
    """The hop beside this one, in the same direction, or None if there is none."""
    if not network.is_drawn:
        return network.beside(hop) if hop.line.tracks[hop.link.low] == 2 else None
    from infrastructure.track.drawn.network import DrawnNetwork  # loaded by now

    assert isinstance(network, DrawnNetwork)
    alike = (h for h in network.hops.values() if h.line is hop.line and h.start == hop.start)
    return next((other for other in alike if other is not hop), None)
