"""A binary heap of nodes, least key first, for kernels. The caller keeps its size."""

from infrastructure.base.kernels import formula
from infrastructure.base.records import Records, record

HEAP_ENTRY = record(f8="key", i8="node")


@formula
def push(heap: Records, size: int, key: float, node: int) -> int:
    """Add a node, and give the new size."""
    at = size
    while at and heap[(at - 1) // 2]["key"] > key:
        heap[at] = heap[(at - 1) // 2]
        at = (at - 1) // 2
    heap[at]["key"], heap[at]["node"] = key, node
    return size + 1


@formula
def pop(heap: Records, size: int) -> int:
    """Take off the node with the least key. The heap is then one shorter."""
    node, size, at = int(heap[0]["node"]), size - 1, 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[child + 1]["key"] < heap[child]["key"]:
            child += 1
        if heap[child]["key"] >= heap[size]["key"]:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = heap[size]
    return node
