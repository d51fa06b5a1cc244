"""What `energy` reports of the lines that have a `power_supply`: substations and voltages."""

from math import inf
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.kernels import Floats
from infrastructure.base.units import KW, KWH
from scenarios.plan.trains import Visit
from simulator.engines.supply.flow import BAND_M, CONDUCTORS, Flow, LineFlow

QUARTER_HOUR = 900  # the seconds over which suppliers usually meter demand


def peaks(seconds: Floats, kw: Floats) -> dict[str, Any]:
    """Of a power that is given for each second."""
    quarter = pd.Series(kw).rolling(QUARTER_HOUR, min_periods=1).sum() / QUARTER_HOUR
    return {
        "peak_power_kw": float(kw.max()),
        "peak_time_s": float(seconds[kw.argmax()]),
        "peak_quarter_hour_kw": float(quarter.max()),
    }


def finite(values: Floats) -> Floats:
    """Blank where no voltage was met."""
    return np.where(values < inf, values, np.nan)


def least_voltage(flow: Flow, visits: list[Visit]) -> dict[str, Any]:
    """The least voltage at any train, with where and when. They are None if no train is fed."""
    own = min(flow.lines, key=lambda each: float(each.lowest[0]["voltage"]))
    lowest = own.lowest[0]
    found = {
        "min_voltage_v": float(lowest["voltage"]),
        "min_voltage_train": visits[lowest["section"]].train.id,
        "min_voltage_line": own.line.id,
        "min_voltage_position_m": float(lowest["position"]),
        "min_voltage_time_s": float(lowest["time"]),
        "max_voltage_v": max(float(each.bands["most"].max()) for each in flow.lines),
    }
    return found if lowest["voltage"] < inf else dict.fromkeys(found)


def substations(flow: Flow) -> pd.DataFrame:
    rows = [
        {
            "substation": given.id,
            "line": own.line.id,
            "position_m": given.position_m,
            "in_service": given.in_service,
            "supply_energy_kwh": output.sum() / KWH,
            "fed_back_energy_kwh": meter["fed_back"] / KWH,
            **peaks(flow.seconds, output / KW),
            "peak_current_a": meter["most_current"],
            "min_voltage_v": float(finite(meter["least_voltage"])),
        }
        for own in flow.lines
        for given, meter, output in zip(
            own.circuit.substations, own.substations, own.outputs.T, strict=True
        )
    ]
    return pd.DataFrame(rows)


def substation_power(flow: Flow) -> pd.DataFrame:
    tables = [
        pd.DataFrame(
            {"substation": given.id, "line": own.line.id, "time_s": flow.seconds, "supply_kw": kw}
        )
        for own in flow.lines
        for given, kw in zip(own.circuit.substations, own.outputs.T / KW, strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def along_the_lines(flow: Flow) -> pd.DataFrame:
    return pd.concat(map(_along, flow.lines), ignore_index=True)


def _along(own: LineFlow) -> pd.DataFrame:
    conductor, place = np.nonzero(own.bands["seconds"])
    bands, stations = own.bands[conductor, place], [each.position for each in own.line.stations]
    middle = stations[0] + (place + 0.5) * BAND_M
    tracks = np.array(own.line.tracks)[np.searchsorted(stations[1:-1], middle)]
    names = np.array([track.value for track in CONDUCTORS])[conductor]
    return pd.DataFrame(
        {
            "line": own.line.id,
            "track": np.where((tracks == 1) & (conductor == 0), "single", names),
            "position_m": middle,
            "min_voltage_v": bands["least"],
            "mean_voltage_v": bands["area"] / bands["seconds"],
            "max_voltage_v": bands["most"],
        }
    )


def at_each_train(flow: Flow, visits: list[Visit]) -> pd.DataFrame:
    """`flow` must have kept every sample."""
    numbers, names = pd.factorize(np.array([visit.train.id for visit in visits]))
    tables = [
        pd.DataFrame(
            {
                "train": pd.Categorical.from_codes(
                    numbers[own.samples["section"]], pd.Index(names)
                ),
                "line": own.line.id,
                "time_s": own.samples["time"],
                "seconds": own.samples["seconds"],
                "position_m": own.samples["position"],
                "voltage_v": own.samples["voltage"],
                "power_kw": own.samples["power"] / KW,
            }
        )
        for own in flow.lines
    ]
    return pd.concat(tables).sort_values(["train", "time_s"], ignore_index=True)
