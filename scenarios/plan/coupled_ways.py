"""Putting each portion on its carrier's way, and tying its visits to the carrier's."""

from collections.abc import Mapping, Sequence

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.links import Hop, Network
from scenarios.convert.carriers import shared_calls
from scenarios.plan.trains import Train
from scenarios.schema import Scenario

Way = tuple[Hop, ...]
Run = tuple[str, int]  # a train's id, and the place among its calls of the one that it leaves


class CoupledWays:
    """`rows` are each train's in the timetable, and `ways` lead from each call to the next."""

    def __init__(self, scenario: Scenario, rows: Mapping[str, Sequence[int]]) -> None:
        self._scenario, self._rows, timetable = scenario, rows, scenario.timetable
        self._carriers: dict[Run, tuple[str, int, int]] = {}  # its id, and the two shared calls
        for name in dict.fromkeys(call.train for call in timetable if call.coupled_to):
            for n, row in enumerate(rows[name][:-1]):
                call, following = timetable[row], timetable[rows[name][n + 1]]
                if call.coupled_to and call.coupled_to in rows:  # a trial may lack the carrier
                    theirs = [timetable[other] for other in rows[call.coupled_to]]
                    if shared := shared_calls(call, following, theirs):
                        self._carriers[name, n] = (call.coupled_to, *shared)

    def share(self, ways: dict[str, list[Way]], network: Network) -> None:
        """Replace the ways that portions would take alone."""

        def way_of(run: Run, seen: tuple[Run, ...]) -> Way:
            if run in seen:
                cycle = " > ".join(name for name, _ in (*seen, run))
                raise self._fault(run, f"coupled_to forms a cycle: {cycle}", "Blank it on one")
            if run not in self._carriers:
                return ways[run[0]][run[1]]
            name, start, end = self._carriers[run]
            return tuple(h for n in range(start, end) for h in way_of((name, n), (*seen, run)))

        for name in dict.fromkeys(name for name, _ in self._carriers):
            own = ways[name] = [way_of((name, n), ()) for n in range(len(ways[name]))]
            for n in range(1, len(own)):
                if not network.joins(own[n - 1][-1], own[n][0]):
                    lines = f"from line {own[n - 1][-1].line.id} to {own[n][0].line.id}"
                    what = f"to join or leave its carrier, train {name} must pass {lines}"
                    raise self._fault((name, n), what, "Join those lines here in junctions")

    def tie(self, trains: Mapping[str, Train]) -> None:
        for (name, n), (carrier, start, _) in self._carriers.items():
            train, rows = trains[name], self._rows[name]
            train.is_portion = True
            first, last = (_sequence(train, row) for row in rows[n : n + 2])
            theirs = trains[carrier].visits[
                _sequence(trains[carrier], self._rows[carrier][start]) :
            ]
            for visit, other in zip(train.visits[first:last], theirs, strict=False):
                visit.coupled_to, other.carries = other, True

    def _fault(self, run: Run, what: str, mend: str) -> InputError:
        where = self._scenario.where("timetable", self._rows[run[0]][run[1]])
        return InputError(Problem(where, what, mend))


def _sequence(train: Train, row: int) -> int:
    return next(visit.sequence for visit in train.visits if visit.row == row)
