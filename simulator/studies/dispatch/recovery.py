"""Changes to the service itself that may be worth trying: diverting, turning short and cancelling.

Each candidate is a list of edits after which every train still has a unit. A train turns or crosses
over only where the station has points already. Those that lose stops are ranked by the delay that
their trains and later workings would otherwise have, less the cost of those stops.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, pairwise

from infrastructure.network.links import Network, reverses
from scenarios.plan.calls import calls_of
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.trains import Train, Visit
from simulator.dispatching.model.branches import other_platforms
from simulator.graph.editing.opposite import opposite_way
from simulator.studies.dispatch.advice import Advice, advise, change_platform
from simulator.studies.dispatch.replay import Replay

Candidate = tuple[float, list[Advice]]  # with the most that it seems able to save

_LATE_S = 300.0  # a train that is never so late is left to run
_KNOCK_ON = 1.5  # a train's delay costs the others about half as much again


class Recovery:
    def __init__(self, expected: Replay, now: float) -> None:
        """`expected` is the day as it will go if nothing more is done."""
        self._day, self._now, plan = expected, now, expected.plan
        self._stop_cost = plan.scenario.dispatching.cancelled_stop_s
        if expected.case.objective == "passengers":
            self._stop_cost = _LATE_S  # only a replay can tell
        self._late = [
            train
            for train in plan.trains
            if not any(visit.stay.visits for visit in train.visits)
            and expected.times[arrival_event(train.visits[-1])] > now
            and max(expected.delays[visit.index] for visit in train.visits) > _LATE_S
        ]
        self._pointed = {
            movement.visits[part.station].station
            for movement in expected.operation.drivers[0].box.railway.movements
            for part in movement.blocks.path_sections
            if part.section.switch
        }

    def replatformings(self) -> list[Advice]:
        """For both trains wherever one is checked by the other, the worst check first.

        The solver's model has no braking for signals, so it cannot see all that these may save.
        """
        day, found = self._day, list[Advice]()
        railway, least = (
            day.operation.drivers[0].box.railway,
            day.plan.scenario.dispatching.change_s,
        )
        trains = {train.id: train for train in day.plan.trains}
        checks = (h for h in day.operation.holds if h.cause == "signal" and h.time >= self._now)
        for hold in sorted(checks, key=lambda hold: -hold.seconds):
            own = hold.visit.train.visits[max(hold.visit.sequence - 1, 0) : hold.visit.sequence + 1]
            stations = {visit.station for visit in own}
            theirs = (v for v in trains[hold.by_train or ""].visits if v.station in stations)
            for stay in (visit.stay for visit in (*own[::-1], *theirs) if hold.seconds > least):
                if not stay.visits and day.times[arrival_event(stay.first)] > self._now:
                    others = other_platforms(railway, stay)
                    found += [change_platform(day.plan.network, stay, each) for each in others]
        return found

    def diversions(self) -> list[list[Advice]]:
        """Over the opposite track, wherever a train is to lose much time. The earliest is first."""
        day, found = self._day, []
        for train in self._late:
            places = [visit for visit in train.visits if visit.station in self._pointed]
            for here, there in pairwise(places):
                arrives, leaves = day.times[[arrival_event(here), departure_event(here)]]
                late = max(arrives - here.arrival, 0.0) if here.arriving else 0.0
                loses = day.times[arrival_event(there)] - there.arrival - late
                visits = train.visits[here.sequence : there.sequence + 1]
                ends = here.stay.first, there.stay.last
                way = opposite_way(day.plan.scenario, day.plan.network, visits, ends)
                if leaves > self._now and loses > _LATE_S and not isinstance(way, str):
                    text = (
                        f"Send {train.label} over the opposite track from {here.station_name} to"
                        f" {there.station_name}."
                    )
                    span = {"from": here.station, "to": there.station}
                    found.append((leaves, advise(text, "opposite_track", train=train.id, **span)))
        return [[advice] for _, advice in sorted(found, key=lambda each: each[0])]

    def curtailments(self, moves: Collection[str]) -> list[list[Advice]]:
        """The most promising is first."""
        found: list[Candidate] = []
        if "turn_short" in moves:
            found += [*self._own_turns(), *self._exchanges()]
        if "cancel" in moves:
            found += self._cancellations()
        return [advice for saving, advice in sorted(found, key=lambda c: -c[0]) if saving > 0]

    def _saving(self, trains: Sequence[Train], lost: Sequence[Visit]) -> float:
        day, units = self._day, list(trains)
        for train in units:
            if train.next and train.next not in units:
                units.append(train.next)
        to_come = (v for t in units for v in t.visits if day.times[arrival_event(v)] > self._now)
        delay = sum(day.services[visit.index] * day.delays[visit.index] for visit in to_come)
        return float(_KNOCK_ON * delay - self._stop_cost * sum(day.services[v.index] for v in lost))

    def _turning_places(self, train: Train) -> dict[str, Visit]:
        return {
            visit.station: visit
            for visit in train.visits[1:-1]
            if visit.stop and visit.planned_arrival is not None and visit.planned_departure
            if visit.station in self._pointed
            and self._day.times[departure_event(visit)] > self._now
        }

    def _own_turns(self) -> Iterator[Candidate]:
        """A train stops short, and starts its own return working from there."""
        for train in self._day.plan.trains:
            back = train.next
            if back and (train in self._late or back in self._late):
                starts = self._turning_places(back)
                for station, end in self._turning_places(train).items():
                    if (start := starts.get(station)) and reverses(
                        end.arriving, start.leaving, end.platform
                    ):
                        lost = train.visits[end.sequence + 1 :] + back.visits[: start.sequence + 1]
                        text = f"Start {back.label} from {start.station_name}."
                        starts_late = advise(text, "cancel", train=back.id, to=station)
                        advice = [_terminate(end), starts_late, _form(train, back.id, back.label)]
                        yield from _in_either_platform(
                            self._day.plan.network,
                            self._saving([train], lost),
                            advice,
                            [(end, start)],
                        )

    def _exchanges(self) -> Iterator[Candidate]:
        """Two trains stop on either side of an obstruction, and each finishes the other's run."""
        for one, other in combinations(self._late, 2):
            own, theirs = self._turning_places(one), self._turning_places(other)
            common = [station for station in own if station in theirs]
            for near, far in combinations(
                common if one.rolling_stock == other.rolling_stock else (), 2
            ):
                turns = (own[near], theirs[near]), (theirs[far], own[far])
                if theirs[far].sequence < theirs[near].sequence and all(
                    reverses(end.arriving, start.leaving, end.platform)
                    and end.arrival <= start.departure
                    for end, start in turns
                ):
                    lost = one.visits[own[near].sequence + 1 : own[far].sequence + 1]
                    lost += other.visits[theirs[far].sequence + 1 : theirs[near].sequence + 1]
                    advice = [_terminate(end) for end, _ in turns]
                    advice += [each for turn in turns for each in self._remainder(*turn)]
                    yield from _in_either_platform(
                        self._day.plan.network, self._saving([one, other], lost), advice, turns
                    )

    def _remainder(self, end: Visit, start: Visit) -> Iterator[Advice]:
        """The unit that stops at `end` runs another train on from `start`, under a new id."""
        plan, train = self._day.plan, start.train
        name, label = f"{train.id}R", f"{train.label}R"
        while any(each.id == name for each in plan.trains):
            name, label = f"{name}R", f"{label}R"
        listed = [visit for visit in train.visits if visit.row is not None]
        own = {"train", "train_name", "next_train"}
        calls = [
            call.model_dump(exclude=own, exclude_unset=True) | {"train": name}
            for call in calls_of(train, plan.network)[listed.index(start) :]
        ]
        calls[0] = {k: value for k, value in calls[0].items() if k not in ("arrival", "platform")}
        text = f"Run {label} from {start.station_name} in the times of {train.label}."
        yield advise(text, "extra_train", train=name, calls=calls)
        yield _form(end.train, name, label)
        if train.next:
            text = f"Form {train.next.label} from the unit of {label}."
            yield advise(text, "working", train=name, next_train=train.next.id)

    def _cancellations(self) -> Iterator[Candidate]:
        """A train that has not left, with its return working if it has one."""
        for train in self._late:
            trains = [train, train.next] if train.next else [train]
            after = trains[-1].next
            returns = trains[-1].visits[-1].station == train.visits[0].station
            has_left = self._day.times[departure_event(train.visits[0])] <= self._now
            if not has_left and (not after or (returns and train.previous)):
                advice = [advise(f"Cancel {t.label}.", "cancel", train=t.id) for t in trains]
                if after and train.previous:
                    advice.append(_form(train.previous, after.id, after.label))
                yield self._saving([train], [v for t in trains for v in t.visits]), advice


def _in_either_platform(
    network: Network, saving: float, advice: list[Advice], turns: Sequence[tuple[Visit, Visit]]
) -> Iterator[Candidate]:
    """Trains turn in the platforms that they are to leave from, or else in those they come to."""
    moved = [
        change_platform(network, end.stay, start.platform)
        for end, start in turns
        if end.platform is not start.platform
    ]
    if moved:
        yield saving, [*advice, *moved]
    yield saving, advice


def _terminate(visit: Visit) -> Advice:
    text = f"Turn {visit.train.label} short at {visit.station_name}."
    return advise(text, "cancel", train=visit.train.id, **{"from": visit.station})


def _form(train: Train, name: str, label: str) -> Advice:
    text = f"Form {label} from the unit of {train.label}."
    return advise(text, "working", train=train.id, next_train=name)
