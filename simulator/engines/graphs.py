"""The predictor's two event graphs, each as an `Engine`.

The station level has a node for each arrival and departure, and rules give the least times between
them. The block level follows each train from signal to signal on its running curves, so it is
slower and closer to the microsimulation. Both keep the planned order of trains.
"""

from functools import cached_property

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan
from scenarios.plan.connections import HoldingRule
from scenarios.plan.events import event_count
from scenarios.plan.variation import NO_VARIATION, Variation
from scenarios.railway import build_railway
from simulator.engines import LEVELS as LEVELS
from simulator.engines.interface import Draw, Engine, Events, Figures, Outcome
from simulator.engines.rules import graph_warnings, station_graph
from simulator.engines.travel import Travel
from simulator.graph.blocks import BlockGraph
from simulator.graph.longest_path.packed import Packed
from simulator.graph.longest_path.sparse import Sparse


class StationLevel(Engine):
    """The scenario's given delays are built into the graph, so it reads only a draw's random ones.

    Without passengers the day is one pass over the packed graph. With them, events are taken in
    order of time, because a dwell depends on who has reached the platform by then. Under a
    temporary speed limit or an incident nothing is packed, because a delay can change which trains
    it acts on.
    """

    def __init__(self, plan: Plan, travel: Travel | None = None) -> None:
        super().__init__(plan, travel)
        self._graph = travel.graph if travel else station_graph(plan)

    def run(self, draw: Draw, rule: HoldingRule | None = None) -> Outcome:
        least, incidents = draw.variation.times, draw.variation.incidents
        if self.travel:
            with self._graph.varied(least):
                return Outcome(self.travel.predict(draw.random, rule, incidents))
        if rule:
            raise ValueError("a holding rule at station level needs a Travel, even an empty one")
        if self._graph.limits.matter or incidents:
            with self._graph.varied(least):
                return Outcome(self._graph.limits.day(draw.events, draw.seconds, incidents))
        return Outcome(self._packed.with_first_weights(least).run(draw.events, draw.seconds))

    def facts(self) -> Figures:
        nodes, arcs = event_count(self.plan.visits), self._graph.dag.arc_count
        warnings = graph_warnings(self._graph)
        facts = {"level": "station", "nodes": nodes, "arcs": arcs}
        return facts | {"warnings": warnings} if warnings else facts

    @property
    def base(self) -> Floats:
        return self._sparse.base if self._is_fixed else super().base

    def changes(
        self, events: Events, seconds: Floats, variation: Variation = NO_VARIATION
    ) -> tuple[Events, Floats, Figures]:
        if not self._is_fixed or variation.incidents:
            return super().changes(events, seconds, variation)
        return *self._sparse.run(events, seconds), {}

    @property
    def _is_fixed(self) -> bool:
        """Whether every day has the same weights."""
        varies = self.plan.scenario.random_running or self.plan.scenario.random_dwells
        return not (self.travel or self._graph.limits.matter or varies)

    @cached_property
    def _packed(self) -> Packed:
        return Packed.of(self._graph.dag)

    @cached_property
    def _sparse(self) -> Sparse:
        return Sparse(self._packed)


class BlockLevel(Engine):
    """It builds its own railway, so it borrows no running curve from a microsimulation."""

    def __init__(self, plan: Plan, travel: Travel | None = None) -> None:
        super().__init__(plan, travel)
        self._graph = BlockGraph(build_railway(plan))

    def run(self, draw: Draw, rule: HoldingRule | None = None) -> Outcome:
        if rule:
            raise ValueError("the block level takes no holding rule")
        if self.travel:
            return Outcome(self.travel.by_blocks(self._graph, draw.disturbance, draw.random))
        return Outcome(self._graph.run(draw.disturbance))

    def facts(self) -> Figures:
        return {"level": "block", "nodes": self._graph.nodes, "arcs": self._graph.arcs}
