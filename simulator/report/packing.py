"""Long columns of numbers, made small enough to embed in a page.

A day's trajectories written as JSON would make the page too large to open. So each column is
rounded to whole steps, stored as differences from one value to the next, compressed with zlib and
written in base64. `core.js` reverses that in the browser.
"""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simulator.report.charts import Json

_MISSING = -(2**31)


def pack(values: ArrayLike, step: float = 1) -> Json:
    """A column rounded to `step`, which reaches the browser as a Float64Array with its NaNs."""
    steps = np.rint(np.asarray(values, dtype=float) / step)
    whole = np.where(np.isfinite(steps), steps, _MISSING).astype("<i4")
    # Differences are small, so putting all first bytes together, and so on, compresses them well.
    # They may wrap round, as the sums in the browser do.
    planes = np.diff(whole, prepend=np.int32(0)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    return {"packed": base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode(), "step": step}


def unpack(value: Any) -> Any:
    """The value with each packed column in it as an array again."""
    if isinstance(value, list):
        return [unpack(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "packed" not in value:
        return {key: unpack(item) for key, item in value.items()}
    planes = np.frombuffer(zlib.decompress(base64.b64decode(value["packed"])), np.uint8)
    whole = planes.reshape(4, -1).T.copy().view("<i4").ravel().cumsum(dtype=np.int32)
    return np.where(whole == _MISSING, np.nan, whole * float(value["step"]))


def pack_by_train(
    frame: pd.DataFrame, trains: pd.Index, steps: Mapping[str, float], words: tuple[str, ...] = ()
) -> Json:
    """A table in which train `i` has the rows from `first[i]` up to `first[i + 1]`.

    `steps` names the columns of numbers. A column of `words` becomes `codes` into its `names`,
    with -1 where it is blank.
    """
    codes = trains.get_indexer(pd.Index(frame["train"]))
    order = np.argsort(codes, kind="stable")
    packed: Json = {"first": pack(np.searchsorted(codes[order], np.arange(len(trains) + 1)))}
    for column, step in steps.items():
        packed[column] = pack(frame[column].to_numpy(float, na_value=np.nan)[order], step)
    for column in words:
        found, names = pd.factorize(frame[column])
        packed[column] = {"codes": pack(found[order]), "names": [str(name) for name in names]}
    return packed
