"""The message for a deadlock: a cycle of the graph, told as which train waits for which."""

from scenarios.clock import format_clock
from scenarios.plan.deadlocks import Awaited, Held, advice
from scenarios.plan.events import is_departure, visit_index
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.longest_path.arcs import Arc, Rule

OWN_RULES = (Rule.RUNNING, Rule.DWELL, Rule.COUPLED, Rule.UNCOUPLING)
_AWAITED: dict[Rule, Awaited] = {
    Rule.CONNECTION: "connection",
    Rule.TURNAROUND: "unit",
    Rule.SECTION_TRAINS: "room",
}


def deadlock(edited: EditedPlan, waits: list[tuple[int, Arc]]) -> str:
    """A line for each wait on the cycle, leaving out the trains' own running and dwell."""
    told = [(event, arc) for event, arc in waits if arc.rule not in OWN_RULES]
    start = min(edited.planned(event) for event, _ in told)
    mend = advice(edited.scenario, [_held(edited, event, arc) for event, arc in told])
    return "\n".join(
        [
            f"Deadlock from about {format_clock(round(start))}. These trains wait for each other:",
            *(f"  {_wait(edited, event, arc)}" for event, arc in told),
            mend,
        ]
    )


def _held(edited: EditedPlan, event: int, arc: Arc) -> Held:
    visit, other = edited.visits[visit_index(event)], edited.visits[visit_index(arc.source)]
    if arc.rule in (Rule.COUPLING, Rule.SHARED_PLATFORM):
        return Held(visit, other.train)
    if arc.rule in _AWAITED:
        return Held(visit, other.train, _AWAITED[arc.rule])
    # Trains take a platform in order of arrival and a link in order of departure, unless edited.
    if arc.rule is Rule.PLATFORM_HEADWAY:
        changed = visit.arrival < edited.stay_of(other)[0].arrival
    else:
        own = visit if is_departure(event) else visit.before
        ahead = other if is_departure(arc.source) else other.before
        changed = arc.rule is not Rule.CROSSING_MOVE and own.departure < ahead.departure
    return Held(visit, other.train, "changed order" if changed else "track")


def _wait(edited: EditedPlan, event: int, arc: Arc) -> str:
    visit, other = edited.visits[visit_index(event)], edited.visits[visit_index(arc.source)]
    arrive = "arrive at" if visit.arriving else "take its platform at"
    cannot = "leave" if is_departure(event) else arrive
    until = "left" if is_departure(arc.source) else "arrived at"
    hop = edited.hop_of(event)
    reasons = {
        Rule.TURNAROUND: "the same unit works both",
        Rule.PLATFORM_HEADWAY: f"it follows it in platform {visit.platform.id}",
        Rule.SECTION_TRAINS: f"{hop and hop.link} would hold too many trains",
        Rule.SINGLE_TRACK: f"it meets it on {hop and hop.link}",
        Rule.CROSSING_MOVE: "their routes cross",
        Rule.CONNECTION: "it waits for its passengers",
        Rule.COUPLING: "they join there",
        Rule.SHARED_PLATFORM: f"they join or part in platform {visit.platform.id}",
    }
    reason = reasons.get(arc.rule, f"it follows it on {hop and hop.link}")
    return (
        f"{visit.train.label} cannot {cannot} {visit.station_name} until {other.train.label} has"
        f" {until} {other.station_name}: {reason} ({arc.rule.words})"
    )
