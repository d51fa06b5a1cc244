"""Incidents as edits, and the incidents of an edited plan written back for its scenario."""

from collections.abc import Iterator

from infrastructure.base.errors import InputError
from scenarios.plan.incidents import named, resolved
from scenarios.plan.lookup import train_named
from scenarios.schema.edits import Edit
from scenarios.schema.incidents import Incident, RandomIncident
from simulator.graph.editing.edited_plan import EditedPlan


def add_incident(edited: EditedPlan, edit: Edit, where: str) -> None:
    """One with the id of an earlier incident replaces that, so an estimate can improve."""
    keys = {key: getattr(edit, key) for key in Incident.model_fields if key != "kind"}
    if edit.train:
        keys["train"] = train_named(edited.trains, edit.train, where).id
    written = Incident.model_validate(
        {"kind": edit.edit, **{key: value for key, value in keys.items() if value is not None}}
    )
    listed, incidents = list(edited.written_incidents), list(edited.incidents)
    n = next((n for n, each in enumerate(incidents) if each.id == edit.id), len(listed))
    listed[n : n + 1] = [written]
    name = [name for name, _ in named(listed)][n]
    incidents[n : n + 1] = [resolved(written, name, edited.network, edited.trains, where)]
    edited.set(edited, written_incidents=tuple(listed), incidents=tuple(incidents))


def written_incidents(edited: EditedPlan) -> Iterator[Incident]:
    """All but those whose train no longer runs, or no longer comes to where it breaks down."""
    for written in edited.written_incidents:
        if written.train is None or written.train in edited.trains:
            try:
                resolved(written, "", edited.network, edited.trains, "")
            except InputError:
                continue
            yield written


def random_incidents(edited: EditedPlan) -> Iterator[RandomIncident]:
    for rule in edited.scenario.random_incidents:
        trains = tuple(name for name in rule.trains if name in edited.trains)
        if trains or not rule.trains:
            yield rule if trains == rule.trains else rule.model_copy(update={"trains": trains})
