"""A long running curve that is worked out again when it is needed, to save memory.

A curve has a point every 20 m, so a national day of long-distance trains would hold half a gigabyte
of them. A train looks at its curve often while it drives it, and seldom afterwards. So only the
points of the long curves that were last worked out are kept. The others are worked out anew.
"""

from collections import deque
from collections.abc import Callable
from contextlib import suppress

from infrastructure.base.kernels import Floats
from rollingstock.dynamics.curve import Curve

LONG_M = 10_000.0
_KEPT = 1024  # more than the trains that are on the move at once in a large country

_holding: "deque[LongCurve]" = deque()


class LongCurve(Curve):
    """`remake` gives `points` again."""

    __slots__ = ("_remake",)

    def __init__(self, points: Floats, remake: Callable[[], Floats]) -> None:
        super().__init__(points)
        self._remake = remake
        self._hold()

    def __getattr__(self, name: str) -> Floats:
        """Python comes here only for an attribute that is not set."""
        if name != "points":
            raise AttributeError(name)
        points = self.points = self._remake()
        self._hold()
        return points

    def __reduce__(self) -> tuple[type[Curve], tuple[Floats]]:
        return Curve, (self.points,)

    def _hold(self) -> None:
        _holding.append(self)
        if len(_holding) > _KEPT:
            with suppress(AttributeError):  # two threads may both have remade it
                del _holding.popleft().points
