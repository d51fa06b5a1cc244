"""Connections that may be worth holding or dropping, as `connections improve` finds them."""

from scenarios.plan.events import EVENT_NAMES
from scenarios.plan.variation import RANDOM_KEYS
from scenarios.schema.operation import Delay
from simulator.studies.dispatch.advice import Advice, advise, at
from simulator.studies.dispatch.replay import Replay
from simulator.studies.holding import improve_connections


def connection_advice(expected: Replay, known: set[str], seconds: float) -> list[Advice]:
    """It is told only the delays of the `expected` day, and the incidents with `known` ids."""
    plan, disturbance = expected.plan, expected.draw.disturbance
    delays = []
    for event in {*disturbance.not_before, *disturbance.extra}:
        visit = plan.visits[event // 2]
        late = expected.times[event] - (visit.departure if event % 2 else visit.arrival)
        keys = {key: value for key, value in at(visit).items() if value}
        keys |= {"event": EVENT_NAMES[event % 2], "seconds": max(float(late), 0.0)}
        if visit.row is not None:
            delays.append(Delay.model_validate(keys))
    written = zip(plan.scenario.incidents, expected.given_incidents, strict=True)
    told: dict[str, object] = dict.fromkeys((*RANDOM_KEYS, "observed"), ())
    told |= {"delays": tuple(delays), "incidents": tuple(w for w, i in written if i.id in known)}
    scenario = plan.scenario.model_copy(update=told)
    found = improve_connections(scenario, time_limit_s=seconds, seed=expected.case.seed)
    trains, advice = {train.id: train for train in plan.trains}, []
    for edit in found.summary["edits"]:
        kind, feeder, train = edit.pop("edit"), trains[edit["feeder"]], trains[edit["connecting"]]
        station = next(v.station_name for v in train.visits if v.station == edit["station"])
        text = f"Hold {train.label} at {station} for passengers from {feeder.label}."
        if kind == "disconnect":
            text = f"Let {train.label} leave {station} without waiting for {feeder.label}."
        advice.append(advise(text, kind, **edit))
    return advice
