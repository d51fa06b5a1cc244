"""Why a train is late, and why a step is refused, as events that the page can draw and list."""

from typing import Any

from infrastructure.base.errors import InputError, OperationError
from scenarios.plan.events import EVENT_NAMES, is_departure, visit_index
from simulator.graph.stations.causes import critical_path
from simulator.graph.stations.live import LiveGraph
from simulator.graph.stations.words import OWN_RULES
from simulator.report.charts import Json
from simulator.report.critical_path import in_words
from simulator.results.critical_path import turning


class Refusal(Exception):
    """A step that the railway cannot take. A deadlock has its `cycle`, and a line for each wait."""

    def __init__(self, step: list[str], lines: list[str], cycle: list[Json]) -> None:
        super().__init__("\n".join(lines))
        self.step, self.lines, self.cycle = step, lines, cycle


def refusal(error: InputError | OperationError, graph: LiveGraph, step: list[str]) -> Refusal:
    """`graph` has just refused a step, which `step` puts in words."""
    if isinstance(error, InputError):
        return Refusal(step, in_sentences(error), [])
    cycle = [
        {
            "waits": _event(graph, event),
            "for": _event(graph, arc.source),
            "own": arc.rule in OWN_RULES,  # the message has a line for each of the others, in turn
        }
        for event, arc in graph.last_cycle
    ]
    return Refusal(step, [line.strip() for line in str(error).splitlines()], cycle)


def in_sentences(error: InputError) -> list[str]:
    """The faults of an edit that came from a form, and so has no place in a file to name."""
    return [f"{p.what[:1].upper()}{p.what[1:]}. {p.mend}." for p in error.problems]


def _event(graph: LiveGraph, event: int) -> Json:
    visit = graph.edited.visits[visit_index(event)]
    return {
        "train": visit.train.id,
        "station": visit.station,
        "event": EVENT_NAMES[is_departure(event)],
        "call": visit.sequence,
        "planned_s": graph.edited.planned(event),
    }


def path_to(graph: LiveGraph, event: int) -> list[dict[Any, Any]]:
    """The critical path, earliest first. `turning` marks the events that are worth listing."""
    path = critical_path(graph, event)
    ids = path["train"]
    path["train"] = [graph.edited.trains[train].label for train in ids]
    listed = turning(path.to_dict("records"))
    return list(in_words(path).assign(id=ids, turning=listed).to_dict("records"))
