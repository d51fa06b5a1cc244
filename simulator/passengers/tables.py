"""A day's passengers as tables: by person, by leg and by call."""

import numpy as np

from infrastructure.base.errors import OperationError
from simulator.passengers.crowd import Crowd
from simulator.passengers.population import TYPES
from simulator.passengers.state import Ints
from simulator.results.tables import Columns, Text

_BY_CALL = ("boarded", "alighted", "load", "waiting", "left_behind")
_OF_PERSON = ("appears", "arrived", "transfers", "left_behind")


def loads_by_visit(crowd: Crowd) -> Columns:
    """A row for every visit of the plan. A train passes a station with the load that it had."""
    calls, call_of = crowd.state.calls, crowd.service.call_of
    last = np.maximum.accumulate(call_of)
    columns = {name: np.where(call_of < 0, 0, calls[name][last]) for name in _BY_CALL}
    load, capacity = calls["load"][last], calls["capacity"][last]
    factor = np.where(np.isfinite(capacity), load / capacity, np.nan)
    return columns | {"load": load, "load_factor": factor}


def changes_made(crowd: Crowd) -> list[tuple[int, int, int, float]]:
    """A row for each pair of calls between which people changed trains.

    It has the feeder's visit, the connecting train's visit, the number of people, and the seconds
    from the one's arrival to the other's departure.
    """
    calls, legs = crowd.state.calls, crowd.state.legs[: crowd.state.settings["legs"][0]]
    legs = legs[crowd.state.people["transfers"][legs["person"]] > 0]
    legs = legs[np.argsort(legs["person"], kind="stable")]
    same = legs["person"][1:] == legs["person"][:-1]
    pairs = legs["alighted"][:-1][same].astype(np.int64) * len(calls) + legs["boarded"][1:][same]
    pairs, counts = np.unique(pairs, return_counts=True)
    off, on = calls[pairs // len(calls)], calls[pairs % len(calls)]
    columns = off["visit"], on["visit"], counts, on["departed"] - off["arrived"]
    return list(zip(*(column.tolist() for column in columns), strict=True))


def people_table(crowd: Crowd) -> Columns:
    population = crowd.population
    people = {name: crowd.by_number(crowd.state.people[name]) for name in _OF_PERSON}
    stranded = np.isnan(people["arrived"])
    parts = {name: crowd.by_number(part) for name, part in crowd.disutilities().items()}
    return {
        "passenger": np.arange(len(stranded)),
        "type": Text(population.kind, TYPES, categorical=True),
        "origin": _stations(crowd, population.origin),
        "destination": _stations(crowd, population.destination),
        "appears_s": people["appears"],
        "arrival_s": people["arrived"],
        "transfers": people["transfers"],
        "left_behind": people["left_behind"],
        "stranded": stranded,
        **parts,
        "disutility_min": sum(parts.values()),
    }


def legs_table(crowd: Crowd) -> Columns:
    """A row for each ride, in the order in which they ended."""
    state, count = crowd.state, crowd.state.settings["legs"][0]
    if count > len(state.legs):
        raise OperationError(
            f"Passengers made {count / len(state.people):.0f} changes each, too many to record."
            " Give transfers a cost in passengers.weights.transfer_min."
        )
    legs, calls = state.legs[:count], state.calls
    on, off = legs["boarded"], legs["alighted"]
    trains = [train.id for train in crowd.plan.trains]
    return {
        "passenger": crowd.numbers[legs["person"]],
        "train": Text(calls["train"][on], trains, categorical=True),
        "from": _stations(crowd, calls["station"][on]),
        "to": _stations(crowd, calls["station"][off]),
        "departure_s": calls["departed"][on],
        "arrival_s": calls["arrived"][off],
    }


def _stations(crowd: Crowd, numbers: Ints) -> Text:
    return Text(numbers, list(crowd.plan.network.places), categorical=True)
