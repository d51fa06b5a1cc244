"""A study of stopping patterns as tables."""

from collections.abc import Sequence
from dataclasses import asdict
from math import gcd, nan
from typing import Any

import pandas as pd

from simulator.studies.assign import assignment
from simulator.studies.patterns.feeder import feeder_section
from simulator.studies.patterns.peak import HOUR, Peak, section_flows
from simulator.studies.patterns.trials import Trial


def feeder_summary(peak: Peak) -> dict[str, Any]:
    feeder, outwards = feeder_section(peak.flows[::-1, ::-1]), peak.stations[::-1]
    figures = asdict(feeder)
    ends = {"from": outwards[figures.pop("outer")], "to": outwards[figures.pop("inner")]}
    figures["distance_parameter"] = figures.pop("distance")
    return ends | {"stations": feeder.stations} | figures


def demand_table(peak: Peak) -> pd.DataFrame:
    names = peak.stations
    columns = {"from": names[:-1], "to": names[1:], "passengers": section_flows(peak.flows)}
    return pd.DataFrame(columns)


def stops_table(trials: Sequence[Trial], stations: Sequence[str]) -> pd.DataFrame:
    rows = [
        (
            trial.design.name,
            service.name,
            service.trains * _cycles(trial),
            stations[stop],
        )
        for trial in trials
        for service in trial.design.services
        for stop in service.stops
    ]
    return pd.DataFrame(rows, columns=["pattern", "service", "trains_per_hour", "station"])


def _cycles(trial: Trial) -> float:
    """How often in an hour the design's trains run. Its timetable may have a shorter cycle."""
    common = gcd(*(service.trains for service in trial.design.services))
    return HOUR / trial.generated.period / common if trial.generated else nan


def loads_table(trials: Sequence[Trial]) -> pd.DataFrame:
    """Trains that repeat each other share one load, so a train's mean is the cycle's."""
    rows = [
        (trial.design.name, *row)
        for trial in trials
        if trial.plan and trial.found
        for row in assignment(trial.plan, trial.found)["sections"]
        .assign(load=lambda table: table["passengers"] / table["trains"])[
            ["service", "from", "to", "load", "mean_load_factor"]
        ]
        .itertuples(index=False)
    ]
    return pd.DataFrame(rows, columns=["pattern", "service", "from", "to", "load", "load_factor"])
