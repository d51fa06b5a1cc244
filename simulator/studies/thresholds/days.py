"""Days of random delays, each lived through under several ways of keeping connections."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.plan import make_plan
from scenarios.plan.connections import HoldingRule
from scenarios.plan.disturbances import Disturbance, RandomDelays, given_delays
from scenarios.plan.luck import Luck
from scenarios.schema import Scenario
from scenarios.schema.demand import Connection
from scenarios.schema.edits import Edit
from simulator.engines.choice import make_engine
from simulator.engines.interface import Draw
from simulator.engines.microsimulation import Microsimulation
from simulator.engines.travel import Travel
from simulator.parallel import Batch


@dataclass(frozen=True)
class Policy:
    """A threshold in seconds for each of the scenario's connections, and perhaps a rule."""

    limits: tuple[float, ...]
    rule: HoldingRule | None = None

    def connections(self, scenario: Scenario) -> tuple[Connection, ...]:
        return tuple(
            connection.model_copy(update={"max_wait_s": None if limit == inf else limit})
            for connection, limit in zip(scenario.connections, self.limits, strict=True)
        )


class Days:
    """Scores policies. The same people travel on every day, so that they add no noise."""

    def __init__(self, scenario: Scenario, engine: str, seed: int) -> None:
        self._plan = plan = make_plan(scenario)
        self._travel = Travel(plan, seed)
        self._engine = make_engine(engine, plan, self._travel)
        self._given, self._random = given_delays(plan), RandomDelays(plan)

    def scores(self, policies: Sequence[Policy], batch: Batch) -> Floats:
        """Mean disutility in minutes, by [day, policy]. Days that are alike are run once."""
        luck = Luck(batch.seed)
        drawn = [Disturbance().plus(*self._random.on_day(luck, day)).extra for day in batch.days]
        numbers: dict[tuple[tuple[int, float], ...], int] = {}
        alike = [numbers.setdefault(tuple(sorted(day.items())), len(numbers)) for day in drawn]
        distinct = [dict(day) for day in numbers]
        found = np.empty((len(distinct), len(policies)))
        for column, policy in enumerate(policies):
            with self.under(policy) as score:
                found[:, column] = [score(day) for day in distinct]
        return found[alike]

    @contextmanager
    def under(self, policy: Policy) -> Iterator[Callable[[dict[int, float]], float]]:
        """Yield the function from a day's random delays, by event, to its mean disutility."""
        travel, scenario = self._travel, self._plan.scenario
        connections, engine = policy.connections(scenario), self._engine
        if isinstance(engine, Microsimulation):
            engine = engine.with_connections(connections)

        def score(random: dict[int, float]) -> float:
            events, seconds = np.array([*random], np.int64), np.array([*random.values()])
            engine.run(Draw(self._given, events, seconds), policy.rule)
            return float(travel.crowd.totals()["mean_disutility_min"])

        # The microsimulation needs the graph changed too: it makes the announcements.
        travel.graph.apply(
            (Edit(edit="connect", **dict(connection)), scenario.where("connections", row))
            for row, connection in enumerate(connections)
        )
        try:
            yield score
        finally:
            travel.graph.undo()
