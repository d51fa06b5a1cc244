"""The order in which trains take one link, one platform or one set of points.

The station-level graph takes its headway arcs from these orders: each train waits for the one just
ahead of it. So an edit that moves a train changes only the arcs of its old and new neighbours.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import count, pairwise
from typing import Generic, TypeVar

T = TypeVar("T")


class TrainOrder(Generic[T]):
    """A list of visits or events, in which each item knows the one `ahead` of it.

    It is in order of `time`, except where the plan or an edit puts trains out of turn.
    """

    def __init__(self, items: Iterable[T], time: Callable[[T], float]) -> None:
        self.items, self._time = list(items), time
        self.ahead: dict[T, T] = {second: first for first, second in pairwise(self.items)}
        self._last_seen = dict(zip(self.items, count()))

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
        while item in self.ahead:
            item = self.ahead[item]
            yield item

    def insert(self, index: int, item: T) -> None:
        self.items.insert(index, item)
        self._last_seen[item] = index
        items = self.items
        if index:
            self.ahead[item] = items[index - 1]
        if index + 1 < len(items):
            self.ahead[items[index + 1]] = item

    def remove(self, index: int) -> None:
        items = self.items
        self.ahead.pop(items.pop(index), None)
        if index < len(items):
            if index:
                self.ahead[items[index]] = items[index - 1]
            else:
                del self.ahead[items[0]]
