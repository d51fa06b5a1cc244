"""From demand to individuals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rollingstock.compiled import Floats
from scenarios.disturbances import Seed
from scenarios.schema import Scenario
from simulator.passengers.state import Ints

TYPES = ("least_disutility", "earliest_arrival", "fewest_transfers", "crowd_avoiding")


@dataclass(frozen=True, eq=False)
class Population:
    """An entry a person. `time` is when they appear, or by when they must arrive."""

    origin: Ints
    destination: Ints
    time: Floats
    kind: Ints  # an index into TYPES


def has_demand(scenario: Scenario) -> bool:
    return bool(scenario.demand)


def populate(scenario: Scenario, stations: Sequence[str], seed: Seed) -> Population:
    numbers, demand = {station: n for n, station in enumerate(stations)}, scenario.demand
    counts = np.diff(np.round(np.cumsum([0, *(row.passengers for row in demand)]))).astype(np.intp)
    origin = np.repeat(np.array([numbers[row.origin] for row in demand], np.int32), counts)
    destination = np.repeat(
        np.array([numbers[row.destination] for row in demand], np.int32), counts
    )
    start = np.repeat([row.start for row in demand], counts)
    span = np.repeat([row.end - row.start for row in demand], counts)
    if scenario.passengers.arrivals == "random":
        share = np.random.default_rng(seed).random(len(start))
    else:
        rank = np.arange(len(start)) - np.repeat(np.cumsum(counts) - counts, counts)
        share = (rank + 0.5) / np.repeat(counts, counts)
    return Population(origin, destination, start + span * share, np.zeros(len(start), np.int32))
