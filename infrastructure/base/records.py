"""Arrays whose fields have names, for kernels.

A kernel cannot take a list of objects, so it takes a NumPy array of records instead and reads
`trains[n]["speed"]`. Numba turns the name into a fixed offset, so the name costs no time.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Records = NDArray[Any]  # an array of records
Record = Any  # one of its rows: a view, so writing a field changes the array


def record(**kinds: str) -> np.dtype[Any]:
    """A type of record, from NumPy's type codes and the names of the fields that have each.

    `record(f8="position speed", i8="train")` has two floats and an integer, in that order.
    """
    fields = [(name, kind) for kind, names in kinds.items() for name in names.split()]
    return np.dtype(fields, align=True)


def records_of(kind: np.dtype[Any], **fields: ArrayLike) -> Records:
    """Records from the values of each field. Any field that is not given is 0."""
    made = np.zeros(np.broadcast(*fields.values()).shape, kind)
    for name, values in fields.items():
        made[name] = values
    return made


def copied(records: Records) -> Records:
    """A copy made byte by byte, which is faster than NumPy's own where records have padding."""
    return records.view(np.uint8).copy().view(records.dtype)
