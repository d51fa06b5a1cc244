"""Which trains are caught by something that holds on a length of track for a span of time.

A *window* is such a length and span, as a temporary speed limit has. It *binds* a train that,
running without it, would have any part on the length during the span. The train must brake before
it gets there, yet whether it is there in time depends on signals that it has not yet seen. So the
day is *rehearsed*: it is run with no train bound, the trains that were caught are bound, and it is
run again, until no free train is caught.

Binding one train delays those behind it, perhaps until the window has closed. So of the trains
caught in one rehearsal only the first is sure to be bound. Any other is set free again if it then
comes near or after the end, and is tried once more when the trains before it are settled.

Nothing here knows an engine, or what a window does to a train.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

# A bound train that comes less than this many seconds before the end is tried again too. It may
# have hurried to make up for what the window costs it, and would otherwise have come too late.
_NEAR_THE_END = 60.0


@dataclass(frozen=True)
class Window:
    enters: float  # where on a train's path its head is, as it comes on to the length
    leaves: float  # and as its tail leaves it
    start: float  # clock times, which may be infinite
    end: float

    def meets(self, entered: float, left: float) -> bool:
        """Whether a train that is on the length between these times is caught."""
        return entered < self.end and left > self.start


W = TypeVar("W", bound=Window)

Bound = Mapping[int, frozenset[W]]
"""The windows that bind each movement, by its number. A movement that none binds is left out."""


def settle(
    meetings: Sequence[tuple[int, W]], rehearse: Callable[[Bound[W]], Sequence[Sequence[float]]]
) -> Bound[W]:
    """The windows that bind each movement. The last rehearsal is of the day with just those.

    `meetings` pairs a movement's number with each window on its path. `rehearse` runs the day, and
    gives for each meeting the times at `enters` and `leaves`, or inf where the train never came.
    """
    sure: set[int] = set()
    likely: set[int] = set()
    freed: set[int] = set()
    while True:
        binding, bound = sure | likely, dict[int, frozenset[W]]()
        for movement, window in (meetings[n] for n in binding):
            bound[movement] = bound.get(movement, frozenset()) | {window}
        times = rehearse(bound)
        doubtful = {n for n in likely if times[n][0] > meetings[n][1].end - _NEAR_THE_END}
        caught = [n for n, (_, w) in enumerate(meetings) if n not in binding and w.meets(*times[n])]
        if doubtful:  # what happened after the first of them may not happen again
            caught = [n for n in caught if times[n][0] < min(times[d][0] for d in doubtful)]
        elif not caught:
            return bound
        caught.sort(key=lambda n: times[n][0])
        freed |= doubtful
        sure.update(caught[:1])
        likely = (likely | set(caught[1:])) - freed
