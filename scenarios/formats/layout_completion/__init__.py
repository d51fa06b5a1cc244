"""Completing an imported track layout with what it lacks, whatever format it came in.

Here the track is the railway's own, so none is added or moved. Only what stands on it is supplied:

1. `stations` finds a timetable's stations on the track, and `platforms` gives them places to stop.
2. `clipping` keeps the part of each train's journey that the track can carry.
3. `speeds` limits the track that has no limit, and `vehicles` chooses the trains.
4. `signals` adds signals where there are none.

Each step says what it did in the scenario's `assumptions`.
"""

from dataclasses import replace

from infrastructure.base.errors import InputError, OperationError
from scenarios.formats.completion import notes
from scenarios.formats.completion.mending import TrialRun
from scenarios.formats.layout_completion.clipping import clipped
from scenarios.formats.layout_completion.platforms import with_platforms, with_room
from scenarios.formats.layout_completion.signals import with_signals
from scenarios.formats.layout_completion.speeds import with_limits
from scenarios.formats.layout_completion.stations import on_layout
from scenarios.formats.layout_completion.vehicles import with_vehicles
from scenarios.formats.parts import Draft, Layout
from scenarios.plan import make_plan
from scenarios.reading.load import load_scenario
from scenarios.schema import Scenario

_MOST_TRIED = 10_000  # calls; a trial changes nothing, and more would keep the user waiting


def complete_layout(layout: Layout, draft: Draft, trial_run: TrialRun | None = None) -> Scenario:
    """The draft, which may have no timetable, on the layout. `trial_run` runs a plan."""
    said: list[str] = []
    layout = replace(layout, track=with_platforms(layout, draft.scenario.track, said))
    if draft.scenario.timetable and not draft.scenario.track:
        layout, draft = clipped(*on_layout(layout, draft, said), said)
    scenario = with_vehicles(layout, draft, said)
    layout = replace(layout, track=with_room(layout.track, scenario, said))
    layout = replace(layout, track=with_limits(layout, scenario, said))
    update = {
        "name": " on ".join(dict.fromkeys(filter(None, (scenario.name, layout.name)))),
        "track": with_signals(layout, scenario, said),
    }
    if layout.signalling:
        update["signalling"] = layout.signalling
    scenario = scenario.model_copy(update=update)
    if trial_run and 0 < len(scenario.timetable) <= _MOST_TRIED:
        scenario = _tried(load_scenario(scenario), trial_run, said)
    return scenario.model_copy(update={"assumptions": (*scenario.assumptions, *said)})


def _tried(scenario: Scenario, trial_run: TrialRun, said: list[str]) -> Scenario:
    try:
        said += notes.trial_notes(trial_run(make_plan(scenario)), fitted=False)
    except (OperationError, InputError) as error:
        said.append(notes.failed(str(error)))
    return scenario
