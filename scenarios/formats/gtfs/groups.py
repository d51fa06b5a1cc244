"""Two small tools: grouping things that are connected, and making names unique."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def groups(things: Iterable[T], joins: Iterable[tuple[T, T]]) -> list[list[T]]:
    """The connected sets. They and their members keep the order of `things`."""
    leader = {thing: thing for thing in things}

    def root(thing: T) -> T:
        while leader[thing] != thing:
            leader[thing] = leader[leader[thing]]  # halving the way keeps long chains quick
            thing = leader[thing]
        return thing

    for a, b in joins:
        leader[root(b)] = root(a)
    found: dict[T, list[T]] = {}
    for thing in leader:
        found.setdefault(root(thing), []).append(thing)
    return list(found.values())


def unused(name: str, taken: set[str]) -> str:
    """`name`, with a number if it is taken. The answer is added to `taken`."""
    free, number = name, 1
    while free in taken:
        number += 1
        free = f"{name} ({number})"
    taken.add(free)
    return free
