"""How many tracks a line has between its stations, for the checks and the infrastructure alike."""

from collections.abc import Sequence
from itertools import pairwise

from infrastructure.network.profiles import Steps
from scenarios.schema.infrastructure import Line

USUAL_TRACKS = 2


def track_counts(line: Line, positions: Sequence[float]) -> tuple[int, ...]:
    """The number of tracks between each station and the next, in order of position.

    It is the number that holds half-way between the two. `positions` are the stations' positions,
    in the order that the file lists them.
    """
    if isinstance(line.tracks, int):
        return (line.tracks,) * (len(positions) - 1)
    if not line.tracks:
        return (USUAL_TRACKS,) * (len(positions) - 1)
    at = {station.id: position for station, position in zip(line.stations, positions, strict=True)}
    steps = Steps.of(
        (at.get(step.from_station or "", step.from_m or 0.0), step.tracks) for step in line.tracks
    )
    return tuple(int(steps.at((a + b) / 2)) for a, b in pairwise(sorted(positions)))
