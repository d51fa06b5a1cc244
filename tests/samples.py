"""A random feasible railway to check properties on, with the parts that they share made once.

Deriving the station level's rules costs as much as ten simulated days. So one `Predictor` serves
all the operations on a railway, except the first, which asks `predict` afresh.
"""

import random
from functools import cached_property
from math import isnan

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
    def times(self):
        """Those of the day with no edit, by engine."""
        return {engine: times_of(self.usual(engine)) for engine in ENGINES}

    @cached_property
    def unedited(self):
        return seen(self.usual("station"), self.predictor.scenario())

    @cached_property
    def calls(self):
        """The rows of the station level's events."""
        return list(self.usual("station")["events"].itertuples())


def times_of(result):
    """Each arrival and departure, by (train, station, event, planned time)."""
    events, found = result["events"], {}
    trains, stations = events["train"].tolist(), events["station"].tolist()
    for event in ("arrival", "departure"):
        times = events[f"planned_{event}_s"].tolist(), events[f"{event}_s"].tolist()
        for train, station, planned, time in zip(trains, stations, *times, strict=True):
            if not isnan(planned):
                found[train, station, event, planned] = time
    return found


def seen(result, scenario):
    """All that a user can see of a prediction and of its plan."""
    tables = {
        name: repr((list(table), table.to_numpy().tolist()))
        for name, table in result.tables.items()
    }
    return repr(result.summary), tables, scenario.model_dump()
