"""Completing an imported timetable with what it leaves out, so that it can be simulated.

A published timetable has stations and times, but no rolling stock, speed limits, signals or tracks.
The real railway does run it, so we supply the least that could. The choices depend only on the
stations, distances and times, whatever format they came in:

1. `room` and `stock` choose a train for each service that fits the stations and keeps the times.
2. `limits` and `blocks` give each stretch a speed limit and signals; `equipment` writes them in.
3. `single` and `tracks` decide where the line has one track or four, and where it has loops.
4. `works` plans the trains on all that, and adds `platforms` until the plan has no conflict.
5. `mending` looks at a trial run, and changes the works where they delay trains.

`notes` writes these choices into the scenario's `assumptions`, for the user to check. Where an
import has the real track, `layout_completion` takes the place of all these steps.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from infrastructure.base.errors import InputError, OperationError
from scenarios.convert.infrastructure import network_of
from scenarios.formats.completion import notes
from scenarios.formats.completion.equipment import equipment_of, with_stock
from scenarios.formats.completion.mending import PUNCTUAL_S, Trial, TrialRun, mend
from scenarios.formats.completion.modes import Mode
from scenarios.formats.completion.named_platforms import moved_calls
from scenarios.formats.completion.room import longest_trains, spread, train_length
from scenarios.formats.completion.single import arrivals, single_track
from scenarios.formats.completion.stock import StockChoice, choices, vehicles_for
from scenarios.formats.completion.traffic import traffic_of
from scenarios.formats.completion.windows import windows_of
from scenarios.formats.completion.works import Fit, Works
from scenarios.plan.passing import estimate_times
from scenarios.plan.routing import route_trains
from scenarios.plan.trains import Train
from scenarios.schema import Scenario
from scenarios.schema.assumptions import ASSUMED

Service = tuple[str, Mode]

_TRIALS = 3
_GOOD_ENOUGH_S = 1.0  # a mean delay that is not worth mending
_LARGE = 10_000  # visits, beyond which another trial is slow
_FEW_LATE = 0.02  # the share of unpunctual arrivals that is then accepted


def complete(
    draft: Scenario,
    modes: Mapping[str, Mode],
    *,
    whole: bool = False,
    trial_run: TrialRun | None = None,
) -> Scenario:
    """Complete a draft that has only lines, junctions, a timetable and perhaps vehicles.

    `modes` gives each line's mode, and each line lists its stations by rising `position_m`. `whole`
    says that the timetable has every train on its lines, as an operator's own does. `trial_run`
    runs a plan; without it, nothing is tried or mended.
    """
    works = _works(draft, modes, whole)
    fit = _fitted(works)
    outcome: list[str] = []
    if trial_run:
        fit, outcome = _mended(works, fit, trial_run)
    scenario = fit.plan.scenario
    services = {train.id: train.service for train in fit.plan.trains}
    assumptions = [
        ASSUMED,
        *works.draft.assumptions,
        *notes.stock_notes(services, works.equipment.given, bool(draft.rolling_stock)),
        notes.dwell_note(works.equipment.dwells),
        *notes.slow_notes(services, works.equipment.given),
        *notes.line_notes(draft.lines, scenario.lines, fit.plan.network),
        *notes.platform_notes(fit.bare.lines, scenario.lines, moved_calls(fit.bare, scenario)),
        *notes.conflict_notes(fit.unresolved),
        *outcome,
    ]
    return scenario.model_copy(update={"assumptions": tuple(assumptions)})


def _works(draft: Scenario, modes: Mapping[str, Mode], whole: bool) -> Works:
    """The first choices, made from the timetable alone."""
    trains = _timed_trains(draft)
    vehicles = vehicles_for(draft)
    lengths = {key: train_length(own, key[1]) for key, own in _services(trains, modes).items()}
    longest = longest_trains(
        {
            train: max((stock.length_m or 0.0 for stock in vehicles[train.id]), default=0.0)
            or lengths[_service(train, modes)]
            for train in trains
        }
    )
    lines = tuple(spread(line, longest) for line in draft.lines)
    if lines != draft.lines:
        draft = draft.model_copy(update={"lines": lines})
        trains = _timed_trains(draft)

    traffic, windows = traffic_of(trains), windows_of(trains)
    single = single_track(traffic, windows, modes, whole)
    if times := arrivals(traffic, windows, single):
        draft = _with_arrivals(draft, trains, times)
        traffic = traffic_of(trains)
    given: dict[str, StockChoice] = {}
    for key, own in _services(trains, modes).items():
        for stocks in dict.fromkeys(vehicles[train.id] for train in own):
            alike = [train for train in own if vehicles[train.id] == stocks]
            given |= choices(alike, key[1], lengths[key], stocks)
    equipment = equipment_of(trains, traffic, given, modes)
    return Works(with_stock(draft, given, equipment.dwells), traffic, equipment, single)


def _fitted(works: Works) -> Fit:
    fit = works.fit()
    if not fit.unresolved:
        return fit
    scenario = fit.plan.scenario.model_copy(update={"order": "first-come"})
    return replace(fit, plan=replace(fit.plan, scenario=scenario))


def _mended(works: Works, fit: Fit, trial_run: TrialRun) -> tuple[Fit, list[str]]:
    """The fit that did best in a trial, and notes on how it did."""
    best: tuple[float, Fit, Trial] | None = None
    failure = ""
    for left in reversed(range(_TRIALS)):
        try:
            trial = trial_run(fit.plan)
        except (OperationError, InputError) as error:
            failure = str(error)
            if best or not works.single:
                break
            works.single.clear()  # trains lock each other most easily on single track
        else:
            delays = trial.arrival_delays().values()
            mean = sum(delays) / len(delays)
            if best and mean >= best[0]:
                break
            best = mean, fit, trial
            few = sum(delay > PUNCTUAL_S for delay in delays) <= _FEW_LATE * len(delays)
            enough = mean < _GOOD_ENOUGH_S or (few and len(fit.plan.visits) > _LARGE)
            if not left or enough or not mend(works, trial):
                break
        fit = _fitted(works)
    return (best[1], [*notes.trial_notes(best[2])]) if best else (fit, [notes.failed(failure)])


def _with_arrivals(
    draft: Scenario, trains: Sequence[Train], times: Mapping[int, float]
) -> Scenario:
    """The draft with these arrivals, by timetable row. The trains are given them too."""
    for visit in (visit for train in trains for visit in train.visits):
        if visit.row is not None and visit.row in times:
            visit.planned_arrival = times[visit.row]
    estimate_times(trains)
    timetable = tuple(
        call.model_copy(update={"arrival": times[row]}) if row in times else call
        for row, call in enumerate(draft.timetable)
    )
    assumptions = (*draft.assumptions, notes.arrival_note(len(times)))
    return draft.model_copy(update={"timetable": timetable, "assumptions": assumptions})


def _timed_trains(draft: Scenario) -> list[Train]:
    trains = route_trains(draft, network_of(draft))
    estimate_times(trains)
    return trains


def _service(train: Train, modes: Mapping[str, Mode]) -> Service:
    first = train.visits[0].leaving
    assert first
    return train.service, modes[first.line.id]


def _services(trains: Sequence[Train], modes: Mapping[str, Mode]) -> dict[Service, list[Train]]:
    services: dict[Service, list[Train]] = {}
    for train in trains:
        services.setdefault(_service(train, modes), []).append(train)
    return services
