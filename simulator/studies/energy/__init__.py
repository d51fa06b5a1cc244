"""The energy of a timetable, at the wheel and from the supply.

The scenario is microsimulated, so the figures include what delays and signal checks cost.
`consumption` works out the power that each train draws or gives back, and `feeding` how much of the
regenerated power other trains can use. The supply provides the rest.

As a check, each train's work at the wheel must balance:

    traction = resistance + braking + gain in potential energy + gain in kinetic energy

Energies are in J inside, and in kWh in the tables.
"""

from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.kernels import Floats
from infrastructure.base.units import KW, KWH
from rollingstock.driving.table import StrategyChoice, strategy_of
from scenarios.plan import make_plan
from scenarios.railway.supply import supply_of
from scenarios.reading.load import load_scenario
from scenarios.reading.source import Source
from simulator.engines.interface import Draw, travel_of
from simulator.engines.microsimulation import Microsimulation
from simulator.micro import Progress
from simulator.results import Result
from simulator.studies.energy.consumption import Consumption, consumption
from simulator.studies.energy.feeding import Feeding, feed

QUARTER_HOUR = 900  # the seconds over which suppliers usually meter demand
_SPENT = [f"{name}_energy_kwh" for name in ("resistance", "braking", "potential", "kinetic")]


def energy(
    scenario: Source,
    *,
    strategy: StrategyChoice = "timed",
    order: str | None = None,
    signalling: str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Result:
    """Run the scenario as `run` does, and account for its energy.

    The tables are trains, sections, feeding_sections and power; the detail is feeding_power.
    """
    scenario = load_scenario(scenario)
    order, plan, supply = order or scenario.order, make_plan(scenario), supply_of(scenario)
    engine = Microsimulation(plan, travel_of(plan, seed), strategy, order, signalling)
    operation = engine.run(Draw.of(plan, seed), progress=progress).operation
    used = consumption(operation, supply)
    feeding = feed(used.spans, len(supply.names))
    sections = _sections(used, feeding)
    trains = sections.drop(columns=["from", "to"]).groupby(["train", "service"], sort=False).sum()
    trains = trains.assign(balance_error=_balance_error(trains)).reset_index()
    power = _power(feeding, slice(None))
    totals = sections.select_dtypes("number").sum()
    summary = {
        "trains": len(trains),
        **{str(name): float(total) for name, total in totals.items()},
        **_peaks(power),
        "balance_error": float(_balance_error(totals.to_frame().T)[0]),
        "max_train_balance_error": float(trains["balance_error"].abs().max()),
        "strategy": strategy_of(strategy).name,
        "order": order,
        "seed": seed,
    }

    def feeding_power() -> pd.DataFrame:
        own = {name: _power(feeding, slice(n, n + 1)) for n, name in enumerate(supply.names)}
        return pd.concat(own, names=["feeding_section"]).reset_index(0).reset_index(drop=True)

    tables = {
        "trains": trains,
        "sections": sections,
        "feeding_sections": _feeding_sections(feeding, supply.names),
        "power": power,
    }
    return Result("energy", summary, tables, {"feeding_power": feeding_power}, scenario)


def _sections(used: Consumption, feeding: Feeding) -> pd.DataFrame:
    spans, visits, own = used.spans, used.visits, used.energies
    # Even bins gather what a section drew, and odd ones what it gave back.
    bins = 2 * spans.section + (spans.power < 0)
    (drawn, returned), (received, taken_up) = (
        np.bincount(bins, joules, 2 * len(visits)).reshape(-1, 2).T
        for joules in (np.abs(spans.power) * (spans.end - spans.start), feeding.exchanged)
    )
    energies = {
        **{n: own[n] for n in ("traction", "resistance", "braking", "potential", "kinetic")},
        "loss": own["motors"] - own["traction"],
        "auxiliary": own["auxiliary"],
        "regenerated": own["regenerated"],
        "used_aboard": np.maximum(own["regenerated"] - returned, 0.0),
        "drawn": drawn,
        "returned": returned,
        "taken_up": taken_up,
        "wasted": np.maximum(returned - taken_up, 0.0),
        "supply": np.maximum(drawn - received, 0.0),
    }
    return pd.DataFrame(
        {
            "train": [visit.train.id for visit in visits],
            "service": [visit.train.service for visit in visits],
            "from": [visit.station for visit in visits],
            "to": [visit.after.station for visit in visits],
            "distance_m": [visit.after.distance - visit.distance for visit in visits],
            **{f"{name}_energy_kwh": joules / KWH for name, joules in energies.items()},
        }
    )


def _balance_error(table: pd.DataFrame) -> Floats:
    """Traction less all that it was spent on, as a share of the work done.

    The work is the greater of traction and of resistance plus braking, since on a falling line
    gravity may do most of it.
    """
    traction, spent = table["traction_energy_kwh"].to_numpy(), table[_SPENT].to_numpy()
    work = np.maximum(traction, spent[:, :2].sum(axis=1))
    return np.asarray((traction - spent.sum(axis=1)) / np.maximum(work, 1e-9))


def _power(feeding: Feeding, feeders: slice) -> pd.DataFrame:
    drawn, returned, taken_up = (
        power[feeders].sum(axis=0) / KW
        for power in (feeding.drawn, feeding.returned, feeding.taken_up)
    )
    return pd.DataFrame(
        {
            "time_s": feeding.seconds,
            "drawn_kw": drawn,
            "supply_kw": np.maximum(drawn - taken_up, 0.0),
            "taken_up_kw": taken_up,
            "wasted_kw": np.maximum(returned - taken_up, 0.0),
        }
    )


def _peaks(power: pd.DataFrame) -> dict[str, Any]:
    supply = power["supply_kw"]
    quarter = supply.rolling(QUARTER_HOUR, min_periods=1).sum() / QUARTER_HOUR
    return {
        "peak_power_kw": float(supply.max()),
        "peak_time_s": float(power["time_s"].to_numpy()[supply.argmax()]),
        "peak_quarter_hour_kw": float(quarter.max()),
    }


def _feeding_sections(feeding: Feeding, names: tuple[str, ...]) -> pd.DataFrame:
    rows = []
    for n, name in enumerate(names):
        power = _power(feeding, slice(n, n + 1))
        energies = {
            f"{kind}_energy_kwh": power[f"{kind}_kw"].sum() * KW / KWH
            for kind in ("drawn", "supply", "taken_up", "wasted")
        }
        rows.append({"feeding_section": name, **energies, **_peaks(power)})
    return pd.DataFrame(rows)
