"""The span of time on which the diagram opens."""

import pandas as pd

from simulator.report.corridors import Corridor
from simulator.report.diagram.scales import LATE_S

_WINDOWS_S = (10_800, 5400, 3600, 1800, 900)
_LEGIBLE_TRAINS = 40  # through one station, across the width of the diagram


def opening_window(
    visits: pd.DataFrame, delay: pd.Series, corridor: Corridor, now: float | None = None
) -> list[float] | None:
    """Where the diagram opens: round `now`, the corridor's worst delay, or else its peak.

    The window is as long as the traffic leaves legible. None is the whole run.
    """
    times = visits["departure_s"].fillna(visits["arrival_s"])
    times = times[visits["station"].isin([place[1] for place in corridor.places])].dropna()
    if times.empty:
        return None
    delay = delay[times.index]
    if now is not None:
        middle = now
    elif delay.max() >= LATE_S:
        middle = times[delay.idxmax()]
    else:
        middle = ((times // 3600).mode().iloc[0] + 0.5) * 3600
    first, last = times.min(), times.max()
    for span in (last - first, *_WINDOWS_S):
        start = max(first, min(middle - span / 2, last - span))
        passing = visits["station"][times.index[times.between(start, start + span)]]
        if span <= _WINDOWS_S[0] and passing.value_counts().max() <= _LEGIBLE_TRAINS:
            break
    return None if span >= last - first else [start // 60 * 60, start // 60 * 60 + span]
