"""The stays that trains make in platforms, each with the platforms that it could use."""

from collections.abc import Sequence

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import Platform
from infrastructure.network.links import Network
from scenarios.plan import portions
from scenarios.plan.platforms import fitting_platforms, reachable_platforms
from scenarios.plan.trains import Stay, Train, Visit
from scenarios.schema import Scenario


def make_stays(scenario: Scenario, network: Network, trains: Sequence[Train]) -> list[Stay]:
    """Give every visit its stay."""
    maker = _Stays(scenario, network)
    met = {v: each for each in portions.meetings(trains, maker.hands_on) for v in each}
    for train in trains:
        handed_over = bool(train.previous and maker.hands_on(train.previous))
        for visit in train.visits:
            if visit in met:
                if visit is met[visit][0]:
                    maker.add_shared(met[visit])
            elif not visit.leaving and train.next and maker.hands_on(train):
                maker.add(visit, train.next.visits[0])
            elif visit.arriving or not handed_over:
                maker.add(visit, visit)
    if maker.problems:
        raise InputError(maker.problems.values())
    return maker.stays


class _Stays:
    def __init__(self, scenario: Scenario, network: Network) -> None:
        self.stays: list[Stay] = []
        self.problems: dict[object, Problem] = {}
        self._scenario, self._network = scenario, network
        self._lengths: dict[str | None, float] = {
            stock.id: stock.length_m or 0.0 for stock in scenario.rolling_stock
        }
        self._known: dict[object, tuple[tuple[Platform, ...], ...]] = {}

    def hands_on(self, train: Train) -> bool:
        """Whether the unit stays in the platform for its next working. If not, it is shunted."""
        if not train.next:
            return False
        last, first = train.visits[-1], train.next.visits[0]
        assert last.arriving and first.leaving
        if first.coupled_to or first.carries:
            if not self._network.joins(last.arriving, first.leaving):
                what = (
                    f"the unit of {train.label} cannot reach the coupled train {train.next.label}"
                )
                where = self._scenario.where("timetable", last.row or 0)
                mend = "Join their lines here in junctions, or leave next_train blank"
                raise InputError(Problem(where, what, mend))
            return True
        if self._network.is_drawn:
            return self._shares_a_platform(last, first)
        names = {self._named(last.arrives_with) or self._named(last), self._named(first)} - {None}
        return len(names) < 2 and self._network.joins(last.arriving, first.leaving)

    def _shares_a_platform(self, last: Visit, first: Visit) -> bool:
        """On a drawn track. A unit that runs off an open end comes back as if it were another."""
        names = {self._named(last.arrives_with) or self._named(last), self._named(first)} - {None}
        length = max(self._length(last), self._length(first))
        tracks = fitting_platforms(self._network, last.arriving, first.leaving, True, length)
        return last.stop and first.stop and any(names <= {platform.id} for platform in tracks)

    def add(self, first: Visit, last: Visit) -> None:
        length = self._length(first)
        if last is not first:
            length = max(length, self._length(last))
        name = self._named(first) if last is first else self._named(first) or self._named(last)
        key = (first.arriving, last.leaving, first.stop, name, length)
        if (reachable := self._known.get(key)) is None:
            reachable = self._known[key] = reachable_platforms(self._network, *key)
        if usual := reachable[0]:
            first.stay = last.stay = Stay(first, last, reachable, usual[0])
            self.stays.append(first.stay)
        else:
            self.problems.setdefault(key, self._no_platform(first, name, length))

    def add_shared(self, met: Sequence[Visit]) -> None:
        """One platform, which holds all the units and suits the way of each."""
        network, moves = self._network, portions.moves_of(met)
        first, last = moves[0].visit, moves[-1].visit
        ways = portions.ways_through(met) or [(first, last)]
        reformed = portions.is_reformed(met, moves)
        if reformed:
            portions.check_stops(self._scenario, moves)
        length = max(self._length_at(met, departs) for departs in (False, True))
        name = next(filter(None, map(self._named, (*(move.visit for move in moves), *met))), None)
        fitting = [
            fitting_platforms(network, came.arriving, goes.leaving, first.stop, length)
            for came, goes in ways
        ]
        usable = [
            platform
            for platform in fitting[0]
            if all(platform in each for each in fitting)
            and name in (None, platform.id, platform.full_id)
        ]
        if not usable:
            self.problems.setdefault((first.station, name), self._no_room(met, name, length))
            return
        came, goes = next((way for way in ways if way[0] is first), ways[0])
        ranked = reachable_platforms(network, came.arriving, goes.leaving, first.stop, name, length)
        levels = [tuple(p for p in level if p in usable) for level in ranked]
        best = next(filter(None, levels), (usable[0],))
        reachable = tuple(level or best for level in levels)
        stay = Stay(first, last, reachable, best[0], tuple(met), moves if reformed else ())
        for visit in met:
            visit.stay = stay
        self.stays.append(stay)

    def _length_at(self, met: Sequence[Visit], departs: bool) -> float:
        return sum(self._length(v) for v in met if (v.leaving if departs else v.arriving))

    def _length(self, visit: Visit) -> float:
        return self._lengths.get(visit.train.rolling_stock, 0.0)

    def _named(self, visit: Visit) -> str | None:
        return None if visit.row is None else self._scenario.timetable[visit.row].platform

    def _no_platform(self, visit: Visit, name: str | None, length: float) -> Problem:
        tracks = [p for p in self._network.platforms(visit.arriving, visit.leaving) if p.has_face]
        where, train = self._scenario.where("timetable", visit.row or 0), visit.train.label
        station = visit.station_name
        if name and all(name not in (p.id, p.full_id) for p in tracks):
            what = f"train {train} cannot reach platform {name!r} at {station} from its line"
            return Problem(where, what, f"Use one of {', '.join(p.id for p in tracks)}")
        longest = max(p.length or 0.0 for p in tracks if name in (None, p.id, p.full_id))
        what = f"train {train} ({length:g} m) is too long for {station}'s {longest:g} m platform"
        return Problem(where, what, "Lengthen the platform, or use shorter rolling stock")

    def _no_room(self, met: Sequence[Visit], name: str | None, length: float) -> Problem:
        trains = " and ".join(dict.fromkeys(visit.train.label for visit in met))
        platform = f"platform {name!r} is not one" if name else "there is no platform"
        what = (
            f"at {met[0].station_name}, {platform} that trains {trains} ({length:g} m together)"
            " can all reach and fit"
        )
        where = self._scenario.where("timetable", next((v.row for v in met if v.row), 0))
        return Problem(where, what, "Lengthen a platform on the line that they share")
