"""The order in which trains take one link, one platform or one set of points."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import count, pairwise
from typing import Generic, TypeVar

T = TypeVar("T")


class Lineup(Generic[T]):
    """A list that is nearly in order of `time`, so that a place is found without a long search."""

    def __init__(self, items: Iterable[T], time: Callable[[T], float]) -> None:
        self.items, self._time = list(items), time
        self.ahead: dict[T, T] = {second: first for first, second in pairwise(self.items)}

    def index(self, item: T) -> int:
        items = self.items
        near = bisect_left(items, self._time(item), key=self._time)
        for away in count():
            if near + away < len(items) and items[near + away] == item:
                return near + away
            if away < near and items[near - away - 1] == item:
                return near - away - 1
            assert away <= len(items)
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
        self._link(index)
        self._link(index + 1)

    def remove(self, index: int) -> None:
        self.ahead.pop(self.items.pop(index), None)
        self._link(index)

    def _link(self, index: int) -> None:
        if index < len(self.items):
            if index:
                self.ahead[self.items[index]] = self.items[index - 1]
            else:
                self.ahead.pop(self.items[0], None)
