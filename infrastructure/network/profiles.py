"""What changes along a track: the speed limit, the gradient and the curvature.

Each is a step function of position (`Steps`), and a `Profile` holds the three together. A line has
a profile by its own positions, and a path has one by the distance along the path.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from math import inf


@dataclass(frozen=True)
class Steps:
    """A value that holds from each start to the next. The first also holds before its start."""

    starts: tuple[float, ...]
    values: tuple[float, ...]

    @staticmethod
    def constant(value: float) -> "Steps":
        return Steps((0.0,), (value,))

    @staticmethod
    def of(pairs: Iterable[tuple[float, float]]) -> "Steps":
        """From (start, value) pairs in any order. If two start together, the later wins."""
        kept: list[tuple[float, float]] = []
        for start, value in sorted(dict(pairs).items()):
            if not kept or value != kept[-1][1]:
                kept.append((start, value))
        return Steps(tuple(s for s, _ in kept), tuple(v for _, v in kept))

    def at(self, position: float) -> float:
        return self.values[max(bisect_right(self.starts, position) - 1, 0)]

    def travelled(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """(distance from `start`, value) for each step met on the way to `end`, either way."""
        low, high = sorted((start, end))
        cuts = [low, *(s for s in self.starts if low < s < high), high]
        stretches = range(len(cuts) - 1)
        if start <= end:
            return ((cuts[i] - start, self.at(cuts[i])) for i in stretches)
        return ((start - cuts[i + 1], self.at(cuts[i])) for i in reversed(stretches))

    def capped(self, start: float, end: float, most: float) -> "Steps":
        """These steps, but no higher than `most` from `start` to `end`."""
        cuts = {min(self.starts[0], start - 1.0), start, end, *self.starts} - {inf}
        return Steps.of((s, min(self.at(s), most if start <= s < end else inf)) for s in cuts)


@dataclass(frozen=True)
class Profile:
    """Limits in m/s, gradients as rise over run towards greater positions, curvatures in 1/m."""

    limits: Steps = field(default_factory=lambda: Steps.constant(inf))
    gradients: Steps = field(default_factory=lambda: Steps.constant(0.0))
    curvatures: Steps = field(default_factory=lambda: Steps.constant(0.0))
