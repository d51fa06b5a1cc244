"""A binary heap of whole numbers in an array of records, whose row 0 holds its size."""

from typing import Any

from infrastructure.base.kernels import borrowing
from simulator.dispatching.solver.tables import Records, record

BY_KEY = record("item priority")
BY_COST = record("item", "priority")


@borrowing
def push(heap: Records, priority: Any, item: int) -> None:
    heap[0].item += 1
    at = heap[0].item
    while at > 1 and heap[at >> 1].priority > priority:
        heap[at].priority, heap[at].item = heap[at >> 1].priority, heap[at >> 1].item
        at >>= 1
    heap[at].priority, heap[at].item = priority, item


@borrowing
def pop(heap: Records) -> int:
    """Take out the item of least priority."""
    size = heap[0].item
    least: int = heap[1].item
    priority, item = heap[size].priority, heap[size].item
    heap[0].item = size - 1
    at, child = 1, 2
    while child < size:
        if child + 1 < size and heap[child + 1].priority < heap[child].priority:
            child += 1
        if heap[child].priority >= priority:
            break
        heap[at].priority, heap[at].item = heap[child].priority, heap[child].item
        at, child = child, 2 * child
    heap[at].priority, heap[at].item = priority, item
    return least
