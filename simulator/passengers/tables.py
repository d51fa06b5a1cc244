"""A day's passengers as tables: by person, by leg and by call."""

import numpy as np
import pandas as pd

from infrastructure.errors import OperationError
from simulator.passengers.crowd import Crowd
from simulator.passengers.population import TYPES
from simulator.passengers.state import Ints

_BY_CALL = ("boarded", "alighted", "load", "waiting", "left_behind")
_OF_PERSON = (
    "appears",
    "arrived",
    "ride",
    "wait",
    "crowding",
    "transfers",
    "stairs",
    "left_behind",
)


def loads_by_visit(crowd: Crowd) -> pd.DataFrame:
    """A row for every visit of the plan. A train passes a station with the load that it had."""
    calls, call_of = crowd.state.calls, crowd.service.call_of
    last = np.maximum.accumulate(call_of)
    columns = {name: np.where(call_of < 0, 0, calls[name][last]) for name in _BY_CALL}
    load, capacity = calls["load"][last], calls["capacity"][last]
    factor = np.where(np.isfinite(capacity), load / capacity, np.nan)
    return pd.DataFrame(columns | {"load": load, "load_factor": factor})


def people_table(crowd: Crowd) -> pd.DataFrame:
    population, weights = crowd.population, crowd.given.weights
    people = {name: crowd.by_number(crowd.state.people[name]) for name in _OF_PERSON}
    stranded = np.isnan(people["arrived"])
    parts = {
        "ride_min": people["ride"] / 60,
        "crowding_min": people["crowding"] / 60,
        "wait_min": weights.wait * (people["wait"] + crowd.early) / 60,
        "transfer_min": weights.transfer_min * people["transfers"]
        + weights.stairs_min * people["stairs"],
        "stranded_min": weights.stranded_min * stranded,
    }
    columns = {
        "passenger": np.arange(len(stranded)),
        "type": pd.Categorical.from_codes(population.kind, TYPES),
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
    return pd.DataFrame(columns, copy=False)


def legs_table(crowd: Crowd) -> pd.DataFrame:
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
    columns = {
        "passenger": crowd.numbers[legs["person"]],
        "train": pd.Categorical.from_codes(calls["train"][on], trains),
        "from": _stations(crowd, calls["station"][on]),
        "to": _stations(crowd, calls["station"][off]),
        "departure_s": calls["departed"][on],
        "arrival_s": calls["arrived"][off],
    }
    return pd.DataFrame(columns, copy=False)


def _stations(crowd: Crowd, numbers: Ints) -> pd.Categorical:
    return pd.Categorical.from_codes(numbers, list(crowd.plan.network.places))
