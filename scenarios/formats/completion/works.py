"""Fitting tracks and platforms to the timetable, until the plan has no conflict.

`Works` holds what has been decided so far. Each round builds the scenario from it, makes the plan,
and changes the works at every conflict:

- Where two trains meet on single track, the stretch is doubled.
- Where one overtakes another with no room to, they are put apart on four tracks.
- Where two need one platform, the station gets another, or one of them moves to a spare one.

The rounds stop when no conflict is left or they no longer help, and the best one is kept.
"""

from dataclasses import dataclass, field

from infrastructure.network.links import Place
from scenarios.formats.completion.equipment import Equipment, equipped
from scenarios.formats.completion.named_platforms import lay_platforms
from scenarios.formats.completion.platforms import AddedPlatforms, platform_conflicts
from scenarios.formats.completion.tracks import Pair, Widening, widen
from scenarios.formats.completion.traffic import Stretch, Traffic, stretch_of
from scenarios.plan import Plan, make_plan
from scenarios.plan.conflicts import Conflict
from scenarios.schema import Scenario

_MOST_ROUNDS = 20
_PATIENCE = 4  # rounds that may go by to no avail


@dataclass(frozen=True)
class Fit:
    """One round's result. `bare` is its scenario before any platform was added."""

    plan: Plan
    bare: Scenario
    unresolved: list[Conflict]


@dataclass
class Works:
    draft: Scenario
    traffic: Traffic
    equipment: Equipment
    single: dict[Stretch, frozenset[Place]]  # each with those of its ends at which trains cross
    apart: set[Pair] = field(default_factory=set)  # trains for which a loop has proved too little
    tight: set[Stretch] = field(default_factory=set)  # where longer blocks have held trains
    platforms: AddedPlatforms = field(default_factory=AddedPlatforms)

    def fit(self) -> Fit:
        best, fruitless, pruned, bare = None, 0, False, None
        for _ in range(_MOST_ROUNDS):
            bare = bare or self._lay_tracks()
            # A loop is likelier than a train on the wrong line.
            plan = make_plan(self.platforms.added_to(bare), reassign=False)
            found = platform_conflicts(plan)
            fruitless += 1
            if best is None or len(found) < len(best.unresolved) or not found:
                best, fruitless = Fit(plan, bare, found), 0
            if fruitless == _PATIENCE:
                break
            changed = self.platforms.relieve(plan, found)
            if self._widen(found):
                bare = None
            elif not pruned:
                pruned = True
                if not (self.platforms.prune(plan) or changed):
                    break
            elif not changed:
                break
        assert best
        return best

    def _lay_tracks(self) -> Scenario:
        headways = {s: demands.least_headway for s, demands in self.equipment.demands.items()}
        widening: Widening = widen(self.traffic, headways, self.apart)
        scenario = equipped(self.draft, self.equipment, widening, self.single, self.tight)
        scenario = lay_platforms(scenario)
        crossings = {place for ends in self.single.values() for place in ends}
        self.platforms.begin(scenario, widening.loops, crossings)
        return scenario

    def _widen(self, found: list[Conflict]) -> bool:
        """Make room for the trains that meet or overtake on a link. False if none can be made."""
        before = len(self.single), len(self.apart)
        for conflict in found:
            if conflict.kind != "platform" and (hop := conflict.first.leaving):
                if conflict.kind == "meet":
                    self.single.pop(stretch_of(hop), None)
                else:
                    self.apart.add(frozenset((conflict.first.train.id, conflict.second.train.id)))
        return before != (len(self.single), len(self.apart))
