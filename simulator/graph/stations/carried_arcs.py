"""The signals' arcs of an edited graph, carried over to a fresh plan of the same trains.

A fresh plan numbers its events anew, and its track may be generated differently. Deriving the arcs
again would be slow, and could make its times differ from those of the graph that was edited.
"""

from collections.abc import Sequence

from simulator.graph.longest_path.arcs import BETWEEN_TRAINS, Arc
from simulator.graph.longest_path.dag import Dag
from simulator.graph.weights.physics import SignalArcs


class CarriedArcs(SignalArcs):
    """The fresh graph takes no edits."""

    def __init__(self, signals: SignalArcs, dag: Dag, events: Sequence[int]) -> None:
        """`events` are those of the edited graph, in the order in which the fresh one has them."""
        super().__init__()
        number = {old: new for new, old in enumerate(events)}
        self._arcs = {
            number[event]: [
                arc._replace(source=number[arc.source])
                for arc in dag.entry(event)[1]
                if arc.rule in BETWEEN_TRAINS
            ]
            for event in signals.events()
            if event in number
        }

    def events(self) -> list[int]:
        return list(self._arcs)

    def revised(self, event: int, arcs: list[Arc]) -> list[Arc]:
        if not self.heeded or event not in self._arcs:
            return arcs
        own = [arc for arc in arcs if arc.rule not in BETWEEN_TRAINS]
        return own + [arc for arc in self._arcs[event] if self.heeds(arc, event)]
