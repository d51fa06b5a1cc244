"""The edited plan written back as a scenario, which either engine can run.

Planning the new scenario must give the edited plan again. A timetable alone does not ensure that,
because the planner chooses platforms and orders trains by their times. So the scenario is planned
on trial, and wherever the outcome differs, the platform or the order is written out.
"""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, TypeVar

from scenarios.checks.variation import VARYING
from scenarios.plan import Plan, make_plan
from scenarios.plan.calls import calls_of
from scenarios.plan.events import EVENT_NAMES, is_departure, visit_index
from scenarios.plan.trains import Visit
from scenarios.schema import Scenario
from scenarios.schema.operation import Delay, Observation, Order, RandomDelay, Turn
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.editing.incidents import random_incidents, written_incidents
from simulator.graph.editing.regulating import signal_holds_left

T = TypeVar("T")
_ROUNDS = 4  # the most trial plans; naming one train's platform may displace another train


def edited_scenario(edited: EditedPlan) -> Scenario:
    given, delays, trains = edited.scenario, edited.delays, edited.trains
    rules = {
        kind: tuple(row for row in rows if getattr(row, "train", None) in (None, *trains))
        for kind, rows in given.rules
        if rows
    }
    if lost := edited.cancelled_arrivals():
        given = given.model_copy(update={"cancelled_arrivals": lost})
    services = {train.service for train in trains.values()}
    weights = (row for row in given.dispatching.weights if row.service in services)
    scenario = given.model_copy(
        update={
            **dict.fromkeys(("orders", "delays", "observed"), ()),
            "order": edited.rule,
            "dispatching": given.dispatching.model_copy(update={"weights": tuple(weights)}),
            "signal_holds": tuple(signal_holds_left(edited)),
            "rules": given.rules.model_copy(update=rules),
            "driving": tuple(r for r in given.driving if _still_drives(edited, r.train, r.service)),
            "speed_restrictions": tuple(edited.weights.restrictions),
            "incidents": tuple(written_incidents(edited)),
            "random_incidents": tuple(random_incidents(edited)),
            "random_delays": tuple(_random_delays(edited)),
            **{key: _still_apply(edited, getattr(given, key)) for key in VARYING},
            "connections": tuple(w.connection for waits in edited.waits.values() for w in waits),
        }
    )
    events = (*delays.not_before, *delays.extra, *delays.observed)
    named = {edited.visits[visit_index(event)] for event in events}
    for _ in range(_ROUNDS):
        calls = (c for train in edited.running() for c in calls_of(train, edited.network, named))
        scenario = scenario.model_copy(update={"timetable": tuple(calls)})
        plan = make_plan(scenario, edited.network)
        twins = {visit: trains[visit.train.id].visits[visit.sequence] for visit in plan.visits}
        astray = {own for visit, own in twins.items() if visit.platform is not own.platform}
        if astray <= named:
            break
        named |= astray
    rows = {own for visit, own in twins.items() if visit.row is not None}
    last = {
        "orders": tuple(_orders(edited, plan, twins)),
        "delays": tuple(_delays(edited, rows)),
        "observed": tuple(
            Observation(**_event(edited, event, rows), time=time)
            for event, time in sorted(delays.observed.items())
        ),
    }
    return scenario.model_copy(update=last)


def _still_drives(edited: EditedPlan, train: str | None, service: str | None) -> bool:
    services = (each.service for each in edited.trains.values())
    return (train is None or train in edited.trains) and (service is None or service in services)


def _still_apply(edited: EditedPlan, rows: tuple[Any, ...]) -> tuple[Any, ...]:
    """The rows whose train and service still run."""
    services = {None, *(train.service for train in edited.trains.values())}
    trains = {None, *edited.trains}
    return tuple(r for r in rows if r.service in services and getattr(r, "train", None) in trains)


def _turn(visit: Visit, counted: set[Visit] | None = None) -> dict[str, Any]:
    """An order counts all of a train's visits to a station, and a delay only those with rows."""
    before = (v for v in visit.train.visits[: visit.sequence] if counted is None or v in counted)
    earlier = sum(v.station == visit.station for v in before)
    turn = {"train": visit.train.id, "station": visit.station}
    return turn | {"visit": earlier + 1} if earlier else turn


def _event(edited: EditedPlan, event: int, rows: set[Visit]) -> dict[str, Any]:
    turn = _turn(edited.visits[visit_index(event)], rows)
    return turn | {"event": EVENT_NAMES[is_departure(event)]}


def _delays(edited: EditedPlan, rows: set[Visit]) -> Iterator[Delay]:
    delays = edited.delays
    for event, time in sorted(delays.not_before.items()):
        if event not in delays.observed:
            yield Delay(
                **_event(edited, event, rows), seconds=max(time - edited.planned(event), 0.0)
            )
    for event, seconds in sorted(delays.extra.items()):
        yield Delay(**_event(edited, event, rows), seconds=seconds, mode="extra")


def _random_delays(edited: EditedPlan) -> Iterator[RandomDelay]:
    for rule in edited.scenario.random_delays:
        trains = tuple(name for name in rule.trains if name in edited.trains)
        if trains or not rule.trains:
            yield rule if trains == rule.trains else rule.model_copy(update={"trains": trains})


def _orders(edited: EditedPlan, plan: Plan, twins: dict[Visit, Visit]) -> Iterator[Order]:
    """An `Order` wherever the edited order of trains differs from that of the fresh plan."""
    for link, visits in plan.links.items():
        yield from _differences("track", [twins[v] for v in visits], edited.links[link].items)
    for platform, stays in plan.platforms.items():
        fresh = [twins[stay.first] for stay in stays]
        yield from _differences("platform", fresh, edited.platforms[platform].items)
    for pair in edited.crossings:
        visits = [edited.visits[visit_index(event)] for event in pair]
        if not any(visit in edited.cancelled for visit in visits) and all(map(edited.hop_of, pair)):
            names = (EVENT_NAMES[is_departure(event)] for event in pair)
            turns = (_turn(v) | {"event": name} for v, name in zip(visits, names, strict=True))
            yield Order(of="points", turns=tuple(map(Turn.model_validate, turns)))


def _differences(
    of: Literal["track", "platform"], fresh: Sequence[Visit], wanted: Sequence[Visit]
) -> Iterator[Order]:
    """Cut `wanted` into the shortest runs that only rearrange `fresh`, and give an order each.

    A run of one train is already in its place, and needs none.
    """
    common = set(fresh) & set(wanted)
    places = {visit: n for n, visit in enumerate(v for v in fresh if v in common)}
    run: list[Visit] = []
    furthest = -1
    for n, visit in enumerate(v for v in wanted if v in common):
        run.append(visit)
        furthest = max(furthest, places[visit])
        if furthest == n:
            if len(run) > 1:
                yield Order(of=of, turns=tuple(Turn(**_turn(each)) for each in run))
            run = []
