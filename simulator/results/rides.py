"""A carried portion's part in the tables that follow a train along its way.

The microsimulation records only driven trains. So that a portion can be drawn from end to end, it
is given a copy of its carrier's rows for as long as it is carried, at its own distances.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan
from scenarios.plan.trains import Visit

if TYPE_CHECKING:
    import pandas as pd

_NEAR = 1e-3  # metres or seconds


def with_rides(
    plan: Plan, times: Floats, run: Sequence[float], driven: Callable[[], pd.DataFrame]
) -> pd.DataFrame:
    """`driven` gives a table with `train` and `distance_m`, and with `time_s` if it is of points.

    `times` has a row for each visit, and `run` says how far its train has then run.
    """
    import pandas as pd

    table, rides = driven(), list(_rides(plan))
    if not rides:
        return table
    rows, parts = table.groupby("train", observed=True).indices, [table]
    for first, last in rides:
        carrier = first.leaves_with
        theirs = table.iloc[rows[carrier.train.id]]
        distances = theirs["distance_m"] + run[first.index] - run[carrier.index]
        if "time_s" in table:
            start, end = times[first.index, 1], times[last.index, 0]
            shared = theirs["time_s"].between(start - _NEAR, end + _NEAR)
        else:
            shared = distances.between(run[first.index] - _NEAR, run[last.index] - _NEAR)
        parts.append(theirs.assign(train=first.train.id, distance_m=distances)[shared])
    whole = pd.concat(parts, ignore_index=True)
    trains = pd.Categorical(whole["train"], [train.id for train in plan.trains])
    order = whole.assign(train=trains).sort_values(
        ["train", "time_s" if "time_s" in table else "distance_m"], kind="stable"
    )
    return (order if table["train"].dtype == "category" else whole.loc[order.index]).reset_index(
        drop=True
    )


def _rides(plan: Plan) -> Iterator[tuple[Visit, Visit]]:
    """A portion's first and last visits with each driven train that carries it."""
    for train in plan.trains:
        visits = train.visits[:-1] if train.is_portion else []
        for driven, ride in groupby(visits, lambda visit: visit.leaves_with.train):
            if driven is not train:
                left = list(ride)
                yield left[0], left[-1].after
