"""The arrays in which a graph is stored, and the meaning of each field.

`nodes` and `heads` have a record for each node. `links` and `weights` have a row for each node,
with one *slot* for each arc into it, filled from the left. Sorting needs only `heads` and `links`,
so they are kept apart from the times. The arcs out of a node form a linked list through their
slots, in which an arc is named by `node * width + slot` and -1 is the end.
"""

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.records import record

Ints = NDArray[np.int32]

# The fields of `arcs.Node`, then the node's time and its topological number. That number rises
# along every arc. It is a real number, so that one can be raised without moving any other.
NODE = record(f8="floor extra observed time number")
# How many arcs lead in, the first arc that leads out, and 1 while the node is on the heap.
HEAD = record(i4="degree first_out queued")
# The fields of `arcs.Arc` are split between these two. `next_out` is the source's next arc.
LINK = record(i4="source rule next_out")
WEIGHT = record(f8="weight limit unhindered share most if_delayed")
