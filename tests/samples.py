"""A random feasible railway to check properties on, with the parts that they share made once.

Deriving the station level's rules costs as much as ten simulated days. So one `Predictor` serves
all the operations on a railway, except the first, which asks `predict` afresh.
"""

import random
from functools import cached_property

import railmicro
from tests.feasible import feasible_scenario

ENGINES = ("run", "block", "station")
TIMES = ["arrival_s", "departure_s"]


class Sample:
    """Its `seed` makes the railway and its day of random delays. Fewer trains are no sparser."""

    def __init__(self, seed, trains=8):
        self.seed, self._usual = seed, {}
        self.keys = feasible_scenario(seed, trains=trains, within_s=3600 * trains // 14)
        self.scenario = railmicro.load_scenario(self.keys)

    def random(self, operation):
        return random.Random(f"{self.seed} {operation}")

    @cached_property
    def predictor(self):
        return railmicro.Predictor(self.scenario, seed=self.seed)

    def usual(self, engine):
        """The day with no edit."""
        if engine not in self._usual:
            self._usual[engine] = self.edited(engine, [])
        return self._usual[engine]

    def edited(self, engine, edits, *, afresh=False):
        if engine == "run":
            return railmicro.run(self.scenario, seed=self.seed, edits=edits)
        if engine == "block" or afresh:
            return railmicro.predict(self.scenario, level=engine, seed=self.seed, edits=edits)
        if not edits:
            return self.predictor.result()
        self.predictor.apply(*edits)
        result = self.predictor.result()
        self.predictor.undo()
        return result

    @cached_property
    def calls(self):
        """The rows of the station level's events."""
        return list(self.usual("station")["events"].itertuples())


def times_by_visit(result):
    """Each arrival and departure by (train, station, visit), with the stations run through."""
    visits, found = result["visits"], {}
    for train, station, *times in zip(
        *(visits[c] for c in ("train", "station", *TIMES)), strict=True
    ):
        visit = 1
        while (train, station, visit) in found:
            visit += 1
        found[train, station, visit] = dict(zip(("arrival", "departure"), times, strict=True))
    return found
