"""The other platforms that trains could take, as branches of the window's routes.

A train is laid on the track again with another platform at one station. Its steps are then the same
as before up to some point short of that station, and the same again from some point beyond it. The
steps in between are the branch. Only platforms that need no new points are tried.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from infrastructure.base.errors import InputError
from infrastructure.base.records import Records
from infrastructure.network.lines import Platform
from scenarios.plan.calls import calls_of
from scenarios.plan.platforms import reachable_platforms
from scenarios.plan.trains import Stay
from scenarios.railway import Movement, Railway, with_timetable
from simulator.dispatching.model.day import WEIGHT_UNIT, Day
from simulator.dispatching.model.knowledge import Knowledge
from simulator.dispatching.model.patterns import Integers, Step
from simulator.dispatching.model.window import Branch, Window

Laid = dict[object, Movement | None]  # movements with another platform, for trains that run alike

_MOST_STAYS = 40  # in one window: the earliest
_HELD_UP_S = 20


class Replatforming(NamedTuple):
    stay: Stay
    platform: Platform
    claims: Records  # those that the branch takes
    takes: Integers  # the operation that takes each
    first: int  # the branch's first operation


def add_platforms(
    window: Window, laid: Laid, change_s: float, stop: Callable[[], bool]
) -> list[Replatforming]:
    """Give the window a branch for each other platform where trains are late or held up."""
    railway, found = window.forecast.day.railway, []
    for stay, movements in _troubled_stays(window):
        if stop():
            break
        for platform in other_platforms(railway, stay):
            others = [_relaid(railway, movement, stay, platform, laid) for movement in movements]
            if made := _branch(window, movements, [m for m in others if m], change_s):
                branch, claims, takes = made
                found.append(
                    Replatforming(stay, platform, claims, takes + window.size, window.size)
                )
                window.add(branch)
    return found


def other_platforms(railway: Railway, stay: Stay) -> list[Platform]:
    scenario, first, last = railway.plan.scenario, stay.first, stay.last
    stocks = {first.train.rolling_stock, last.train.rolling_stock}
    length = max((s.length_m or 0.0 for s in scenario.rolling_stock if s.id in stocks), default=0.0)
    ranked = reachable_platforms(
        railway.plan.network, first.arriving, last.leaving, first.stop, None, length
    )
    return [p for p in ranked[-1] if p is not stay.platform and p.has_face]


def _troubled_stays(window: Window) -> Iterator[tuple[Stay, list[Movement]]]:
    """Each stay whose train is behind its time there, with the movements that bring and take it."""
    forecast, day = window.forecast, window.forecast.day
    railway, steps, timings = day.railway, day.steps[window.steps], forecast.timings[window.steps]
    late = np.minimum(timings["time"] - steps["floor"], 600) + timings["time"] - timings["alone"]
    meeting = np.isin(steps["movement"], _in_each_others_way(window))
    troubled = np.flatnonzero(meeting & (late > _HELD_UP_S) & (steps["floor"] > 0))
    worst: dict[Stay, tuple[int, Movement]] = {}
    rows = np.column_stack([steps["visit"], steps["movement"], late])[troubled].tolist()
    for index, number, seconds in rows:
        visit, movement = railway.plan.visits[index], railway.movements[number]
        for each in (visit, visit.after) if visit is not movement.visits[-1] else (visit,):
            if not each.stay.visits and seconds > worst.get(each.stay, (0,))[0]:
                worst[each.stay] = seconds, movement
    stays = [s for s in sorted(worst, key=lambda s: s.start) if other_platforms(railway, s)]
    for stay in stays[:_MOST_STAYS]:
        movement = worst[stay][1]
        if movement.visits[0].stay is stay and movement.takes_over and movement.previous:
            movement = movement.previous
        turns = movement.next and movement.next.takes_over and movement.visits[-1].stay is stay
        yield stay, [movement, movement.next] if turns and movement.next else [movement]


def _in_each_others_way(window: Window) -> Integers:
    """The movements that reach a stop late because of others, and those that they wait for."""
    forecast, day = window.forecast, window.forecast.day
    steps, timings = day.steps[window.steps], forecast.timings[window.steps]
    lost = timings["time"] - np.maximum(timings["alone"], steps["due"])
    held = np.unique(steps["movement"][(steps["weight"] > 0) & (lost > 2 * _HELD_UP_S)])
    waits = np.diff(timings["time"] - timings["alone"], prepend=0) > _HELD_UP_S
    waiting = window.steps[waits & np.isin(steps["movement"], held)]
    ahead = forecast.ahead[np.isin(day.claims["take"], waiting)]
    return np.union1d(held, day.claims["movement"][ahead[ahead >= 0]])


def _relaid(
    railway: Railway, movement: Movement, stay: Stay, platform: Platform, laid: Laid
) -> Movement | None:
    """A copy of the movement that uses the platform, or None if it cannot."""
    place = next(n for n, visit in enumerate(movement.visits) if visit.stay is stay)
    way = tuple((v.station, v.platform.full_id, v.stop) for v in movement.visits)
    key = way, movement.train.rolling_stock, place, platform.full_id
    if key not in laid:
        laid[key] = None
        train, usual, stay.platform = movement.train, stay.platform, platform
        try:
            calls = calls_of(train, railway.plan.network, (stay.first, stay.last))
        finally:
            stay.platform = usual
        if not any(visit.stay.visits for visit in train.visits):
            alone = [call.model_copy(update={"next_train": None}) for call in calls]
            try:
                trial = with_timetable(railway, alone).movements
            except (InputError, KeyError):  # the track as it is laid has no points for that
                trial = []
            first = movement.visits[0].sequence
            laid[key] = next((m for m in trial if m.visits[0].sequence == first), None)
    if (other := laid[key]) and len(other.visits) == len(movement.visits):
        return replace(movement, blocks=other.blocks, course=other.course, courses=other.courses)
    return None


def _branch(
    window: Window, movements: list[Movement], others: list[Movement], change_s: float
) -> tuple[Branch, Records, Integers] | None:
    """Also the claims that it takes, and the operation of the branch that takes each."""
    if len(others) < len(movements):
        return None
    forecast, day = window.forecast, window.forecast.day
    for number, other in enumerate(others):
        other.number, other.next = number, None
    if len(others) == 2:
        others[0].next, others[1].previous = others[1], others[0]
    trial = Day(replace(day.railway, movements=others), None, day.weights)
    start = int(day.movements["first_step"][movements[0].number])
    end = int(day.movements["end_step"][movements[-1].number])
    usual, new = _signatures(day, start, end), _signatures(trial, 0, len(trial.steps) - 1)
    shortest = min(len(usual), len(new))
    if not (differ := usual[:shortest] != new[:shortest]).any():
        return None
    head = int(differ.argmax())
    tail = int(np.append((usual[::-1][:shortest] != new[::-1][:shortest]), True).argmax())
    tail = min(tail, shortest - head - 1)
    first, rejoins, stop = start + head, end - tail, len(new) - tail
    unit = forecast.units[day.movements["unit"][movements[0].number]]
    replaced = slice(*day.steps["first_claim"][[first, rejoins]])
    if first < unit["first"] or rejoins >= unit["cut"] or window.given[replaced].any():
        return None

    knowledge = Knowledge(trial)
    knowledge.learn(forecast.knowledge.delays, forecast.knowledge.incidents, forecast.now)
    steps, known = trial.steps[head:stop], knowledge.known[head:stop]
    gaps = (trial.steps["gap"] + knowledge.known["slower"])[:-1]
    gaps_before = (day.steps["gap"] + forecast.knowledge.known["slower"])[start:end]
    # All that the other platform costs in time is spent on the branch, whatever the steps around.
    whole = gaps_before[head + 1 : len(usual) - tail + 1].sum() + gaps.sum() - gaps_before.sum()
    durations = gaps[head + 1 : stop + 1].copy()
    durations[-1] = max(durations[-1] + whole - durations.sum(), 0)
    earliest = np.max([steps["floor"], known["not_before"], known["closed"]], axis=0)
    earliest = np.maximum(earliest, int(forecast.now) + 1)
    claims = trial.claims[(trial.claims["take"] < stop) & (trial.claims["enable"] > head)]
    takes, frees = (
        np.maximum(claims["take"], head) - head,
        np.minimum(claims["enable"], stop) - head,
    )
    taken = claims["take"] >= head
    np.maximum.at(earliest, takes[taken], window.closed_until(claims["resource"][taken]))
    branch = Branch(
        first - 1,
        rejoins,
        np.column_stack([durations, earliest, steps["due"], steps["weight"]]),
        np.column_stack([takes, frees, claims["resource"], claims["after"]]),
        round(change_s * WEIGHT_UNIT),
    )
    return branch, claims[taken], takes[taken]


def _signatures(day: Day, start: int, end: int) -> Integers:
    """For each of these steps a number that tells its kind, its station and what it holds."""
    claims = day.claims[day.steps["first_claim"][start] : day.steps["first_claim"][end]]
    claims = claims[claims["reservation"] >= 0]
    marks, changes = (claims["resource"] + 1) ** 3 % 1_000_000_007, np.zeros(end - start + 1, int)
    np.add.at(changes, claims["take"] - start, marks)
    np.add.at(changes, np.minimum(claims["enable"], end) - start, -marks)
    steps = day.steps[start:end]
    held = np.cumsum(changes)[:-1]
    held[-1] = 0  # whether it keeps its last platform depends on a movement that is left out
    signatures: Integers = (held * len(Step) + steps["kind"]) * 1009 + steps["visit"]
    return signatures
