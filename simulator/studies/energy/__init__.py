"""The energy of a timetable, at the wheel and from the supply.

The scenario is microsimulated, so the figures include what delays and signal checks cost.
`engines.supply` works out the power that each train draws or gives back, and `feeding` how much of
the regenerated power other trains can use. The supply provides the rest. Where a line has a
`power_supply`, `voltages` reports on its circuit.

As a check, each train's work at the wheel must balance:

    traction = resistance + braking + gain in potential energy + gain in kinetic energy

Energies are in J inside, and in kWh in the tables.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.kernels import Floats
from infrastructure.base.units import KW, KWH
from rollingstock.driving.table import StrategyChoice, strategy_of
from scenarios.plan import Plan, make_plan
from scenarios.plan.events import by_visit
from scenarios.railway.supply import supply_of
from scenarios.reading.source import Source
from simulator.engines.interface import Draw, travel_of
from simulator.engines.microsimulation import Microsimulation, Simulated
from simulator.engines.supply import SuppliedDay
from simulator.engines.supply.consumption import Consumption, consumption
from simulator.engines.supply.flow import flow_of
from simulator.micro import Progress
from simulator.results import Result
from simulator.results.events import delay_summary, event_columns
from simulator.studies.energy import voltages
from simulator.studies.energy.feeding import Feeding, feed
from simulator.timetabling import load_timetabled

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

    The tables are trains, sections, feeding_sections and power; the detail is feeding_power. A
    `power_supply` adds the tables substations, voltages and events, and the details
    substation_power and train_voltages.
    """
    scenario = load_timetabled(scenario)
    order, plan = order or scenario.order, make_plan(scenario)
    engine = Microsimulation(plan, travel_of(plan, seed), strategy, order, signalling)
    day = engine.run(Draw.of(plan, seed), progress=progress)
    return accounted(plan, day, strategy=strategy_of(strategy).name, order=order, seed=seed)


def accounted(plan: Plan, day: Simulated, **facts: object) -> Result:
    """The energy of a simulated day. `facts` go in the summary."""
    supply, supplied = supply_of(plan.scenario), day.supplied
    used = supplied.used if supplied else consumption(day.operation, supply)
    feeding = feed(used, len(supply.names), supplied.flow if supplied else None)
    sections = _sections(used, feeding)
    if supplied:
        sections["line_loss_energy_kwh"] = supplied.flow.accounts["line_loss"] / KWH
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
        **facts,
    }

    def feeding_power() -> pd.DataFrame:
        own = {name: _power(feeding, slice(n, n + 1)) for n, name in enumerate(supply.names)}
        return pd.concat(own, names=["feeding_section"]).reset_index(0).reset_index(drop=True)

    tables: dict[str, Any] = {
        "trains": trains,
        "sections": sections,
        "feeding_sections": _feeding_sections(feeding, supply.names),
        "power": power,
    }
    details: dict[str, Callable[[], pd.DataFrame]] = {"feeding_power": feeding_power}
    if supplied:
        flow, times = supplied.flow, by_visit(day.times)
        sections["min_voltage_v"] = voltages.finite(flow.accounts["least_voltage"])
        least = sections.groupby("train", sort=False)["min_voltage_v"].min()
        trains["min_voltage_v"] = trains["train"].map(least)
        tables["substations"] = voltages.substations(flow)
        tables["voltages"] = voltages.along_the_lines(flow)
        tables["events"] = event_columns(plan, times)
        summary |= _supply_figures(supplied, summary, tables["substations"])
        summary |= delay_summary(plan, times)
        details["substation_power"] = lambda: voltages.substation_power(flow)
        details["train_voltages"] = lambda: voltages.at_each_train(
            flow_of(plan, used, supply, every_sample=True), used.visits
        )
    return Result("energy", summary, tables, details, plan.scenario)


def _supply_figures(
    supplied: SuppliedDay, summary: dict[str, Any], substations: pd.DataFrame
) -> dict[str, Any]:
    """The balance sets the substations' output against the running curves and the line's heat."""
    drawn, taken_up, loss, supply = (
        summary[f"{name}_energy_kwh"] for name in ("drawn", "taken_up", "line_loss", "supply")
    )
    return {
        **voltages.least_voltage(supplied.flow, supplied.used.visits),
        "fed_back_energy_kwh": float(substations["fed_back_energy_kwh"].sum()),
        "supply_balance_error": (supply + taken_up - drawn - loss) / max(drawn, taken_up, 1e-9),
        "trains_cut": supplied.trains_cut,
    }


def _sections(used: Consumption, feeding: Feeding) -> pd.DataFrame:
    visits, own = used.visits, used.energies
    drawn, returned, taken_up = (feeding.sections[n] for n in ("drawn", "returned", "taken_up"))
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
        "supply": feeding.sections["supply"],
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
    drawn, returned, taken_up, supplied = (
        power[feeders].sum(axis=0) / KW
        for power in (feeding.drawn, feeding.returned, feeding.taken_up, feeding.supplied)
    )
    return pd.DataFrame(
        {
            "time_s": feeding.seconds,
            "drawn_kw": drawn,
            "supply_kw": supplied,
            "taken_up_kw": taken_up,
            "wasted_kw": np.maximum(returned - taken_up, 0.0),
        }
    )


def _peaks(power: pd.DataFrame) -> dict[str, Any]:
    return voltages.peaks(power["time_s"].to_numpy(), power["supply_kw"].to_numpy())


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
