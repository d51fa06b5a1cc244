"""The order in which trains take one link, one platform or one set of points.

The station-level graph takes its headway arcs from these orders: each train waits for the one just
ahead of it. So an edit that moves a train changes only the arcs of its old and new neighbours.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import count, pairwise
from typing import Generic, TypeVar

T = TypeVar("T")


class TrainOrder(Generic[T]):
    """A list of visits or events, in which each item knows the one `ahead` of it.

    It is in order of `time`, except where the plan or an edit puts trains out of turn.
    """

    def __init__(self, items: Iterable[T], time: Callable[[T], float]) -> None:
        self.items, self._time = list(items), time

    @cached_property
    def ahead(self) -> dict[T, T]:
        """Made on first use, since a graph that is read from disk may never ask."""
        return {second: first for first, second in pairwise(self.items)}

    @cached_property
    def _last_seen(self) -> dict[T, int]:
        return dict(zip(self.items, count()))

    def index(self, item: T) -> int:
        """Find an item by searching outwards from where it last was, as edits move it little."""
        items, near = self.items, self._last_seen[item]
        if near < len(items) and items[near] == item:
            return near
        for away in range(1, max(near, len(items)) + 1):
            for index in (near - away, near + away):
                if 0 <= index < len(items) and items[index] == item:
                    self._last_seen[item] = index
                    return index
        raise AssertionError

    def index_by_time(self, item: T) -> int:
        return bisect_right(self.items, self._time(item), key=self._time)

    def before(self, item: T) -> Iterator[T]:
        """Those ahead of it, the nearest first."""
        ahead = self.ahead
        while item in ahead:
            item = ahead[item]
            yield item

    def insert(self, index: int, item: T) -> None:
        items, ahead, last_seen = self.items, self.ahead, self._last_seen
        items.insert(index, item)
        last_seen[item] = index
        if index:
            ahead[item] = items[index - 1]
        if index + 1 < len(items):
            ahead[items[index + 1]] = item

    def remove(self, index: int) -> None:
        items, ahead = self.items, self.ahead
        ahead.pop(items.pop(index), None)
        if index < len(items):
            if index:
                ahead[items[index]] = items[index - 1]
            else:
                del ahead[items[0]]
