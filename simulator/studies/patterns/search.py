"""Improving a design by small changes to its frequencies, zone boundaries and stops.

Each change that lowers the disutility is kept at once. The changes are tried in a fixed order, a
kind at a time in turn, so that a small budget reaches every kind.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise, product, zip_longest
from time import monotonic

from simulator.studies.patterns.design import Design, ServicePlan
from simulator.studies.patterns.trials import WORTHWHILE, Trial

IMPROVED = "improved"

Services = tuple[ServicePlan, ...]
Step = tuple[int, str, float]  # the evaluation, the change and the mean disutility
Move = tuple[str, Services]  # the change in words, and its outcome


@dataclass(frozen=True)
class Search:
    best: Trial
    steps: list[Step]  # those that led to the best
    evaluations: int
    stopped_by: str  # local optimum, evaluations or time


def search(
    starts: Sequence[Trial],
    attempt: Callable[[Design, Trial], Trial],
    stations: Sequence[str],
    alighting: Sequence[float],
    evaluations: int,
    time_limit_s: float,
) -> Search:
    """Descend from each of the ranked `starts` in turn, for as long as the budget lasts.

    `attempt` is given a design and its start. `alighting` has the people who end their trip at
    each of the `stations`.
    """
    seen, deadline = {start.design.services for start in starts}, monotonic() + time_limit_s
    best, best_steps, done = starts[0], list[Step](), 0
    for start in starts:
        current = start
        steps, failed = [(done, f"Begin with {start.design.name}", start.mean)], set[str]()
        waiting = moves(current.design.services, stations, alighting)
        while waiting:
            change, services = waiting.pop(0)
            if services in seen:
                continue
            if done >= evaluations or monotonic() > deadline:
                return Search(
                    best, best_steps, done, "time" if done < evaluations else "evaluations"
                )
            seen.add(services)
            trial, done = attempt(Design(IMPROVED, services), start), done + 1
            if trial.mean >= current.mean * (1 - WORTHWHILE):
                failed.add(change)
                continue
            current, steps = trial, [*steps, (done, change, trial.mean)]
            if current.mean < best.mean * (1 - WORTHWHILE):
                best, best_steps = current, steps
            # What did not help an earlier design is unlikely to help this one, so it comes last.
            waiting = sorted(moves(services, stations, alighting), key=lambda m: m[0] in failed)
    return Search(best, best_steps, done, "local optimum")


def moves(services: Services, stations: Sequence[str], alighting: Sequence[float]) -> list[Move]:
    """Every small change to the services that still leaves each station served."""
    kinds = (
        _frequencies(services),
        _boundaries(services, stations),
        _stops(services, stations, alighting),
        _short_turns(services, stations),
    )
    return [
        move
        for move in chain.from_iterable(zip_longest(*kinds))
        if move
        and all(len(service.stops) > 1 for service in move[1])
        and {stop for service in move[1] for stop in service.stops} == set(range(len(stations)))
    ]


def _with(services: Services, n: int, **changes: object) -> Services:
    changed = replace(services[n], **changes)  # type: ignore[arg-type]
    return (*services[:n], *([changed] if changed.trains else []), *services[n + 1 :])


def _frequencies(services: Services) -> Iterator[Move]:
    for step, word in ((1, "more"), (-1, "fewer")) if len(services) > 1 else ():
        for n, service in enumerate(services):
            change = f"One {word} {service.name} in each cycle"
            yield change, _with(services, n, trains=service.trains + step)


def _boundaries(services: Services, stations: Sequence[str]) -> Iterator[Move]:
    """The changes that move the boundary of a zone by one or two stations.

    One kind moves where a service starts; any service that ran non-stop from there then does so
    from the new place. The other moves only where a service begins to run non-stop.
    """
    for step in (2, -2, 1, -1):
        for n, service in enumerate(services):
            old = service.stops[0]
            if old > 0 and 0 <= old + step < len(stations) - 1:
                moved = tuple(
                    replace(each, stops=_rezoned(each, k == n, old, old + step))
                    for k, each in enumerate(services)
                )
                yield f"Start {service.name} at {stations[old + step]}", moved
            own = service.stops
            end = next((one for one, other in pairwise(own) if other > one + 1), None)
            if end is not None and own[0] <= end + step < own[-1]:
                kept = {*range(own[0], end + step + 1), *(k for k in own if k > end)}
                change = f"End the zone of {service.name} at {stations[end + step]}"
                yield change, _with(services, n, stops=tuple(sorted(kept)))


def _rezoned(service: ServicePlan, starts: bool, old: int, new: int) -> tuple[int, ...]:
    own = set(service.stops)
    if starts:
        own = {k for k in own if k > new} | {new, *range(new, old)}
    elif old in own and old + 1 not in own:
        own = {k for k in own if not new < k <= old} | {new, *range(old, new)}
    return tuple(sorted(own))


def _stops(
    services: Services, stations: Sequence[str], alighting: Sequence[float]
) -> Iterator[Move]:
    """Add the busiest stops first, and take away the quietest first."""
    added, dropped = list[Move](), list[Move]()
    for k in sorted(range(len(stations) - 1), key=lambda k: (-alighting[k], -k)):
        for n, service in enumerate(services):
            if k > service.stops[0]:
                toggled = set(service.stops) ^ {k}
                changed = _with(services, n, stops=tuple(sorted(toggled)))
                if k in toggled:
                    added.append((f"Stop {service.name} at {stations[k]}", changed))
                else:
                    dropped.append((f"Let {service.name} pass {stations[k]}", changed))
    return filter(None, chain.from_iterable(zip_longest(added, reversed(dropped))))


def _short_turns(services: Services, stations: Sequence[str]) -> Iterator[Move]:
    """For a design with only one service, the changes that start some trains part-way along."""
    for trains, share in product((1, 3), (1 / 2, 1 / 3, 2 / 3)) if len(services) == 1 else ():
        stops = services[0].stops[round(share * (len(services[0].stops) - 1)) :]
        if 1 < len(stops) < len(services[0].stops):
            short = ServicePlan(f"short {services[0].name}", stops, 1)
            change = f"Start one train in {trains + 1} at {stations[stops[0]]}"
            yield change, (replace(services[0], trains=trains), short)
