"""User equilibrium on an invented, repeating timetable of 26 stations, as demand nears the pole."""

from itertools import pairwise
from time import process_time
from typing import Any

from scenarios.plan import make_plan
from simulator import design_rules, load_scenario
from simulator.passengers.equilibrium import Overloaded, equilibrium
from simulator.passengers.population import populate

PERIOD, EIGHT, CAPACITY = 600, 8 * 3600, 1400
SERVICES = (range(26), (0, 4, 8, 12, 16, 20, 25), range(13), (0, 4, 8, *range(12, 26)))


def calls(name: str, stops: list[int], time: float) -> list[dict[str, Any]]:
    """Worked back from the time at the centre. A link takes 70 s, and a stop 65 s more."""
    rows: list[dict[str, Any]] = [{"station": "S0", "arrival": time}]
    for inner, outer in pairwise(stops):
        time -= 70 * (outer - inner) + 65
        rows.append({"station": f"S{outer}", "arrival": time, "departure": time + 30})
    del rows[-1]["arrival"]
    return [row | {"train": name, "rolling_stock": "emu"} for row in reversed(rows)]


def railway(peak_flow: float, distance: float) -> dict[str, Any]:
    flows = design_rules.feeder_demand(26, peak_flow, distance) * PERIOD / 3600
    stations = [{"id": f"S{n}", "position_m": 1600 * n} for n in range(26)]
    band = {"start": EIGHT, "end": EIGHT + PERIOD}
    return {
        "rolling_stock": [{"id": "emu", "capacity": CAPACITY}],
        "lines": [{"id": "main", "stations": stations}],
        "timetable": [
            row
            for n in range(-10, 2)
            for k, stops in enumerate(SERVICES)
            for row in calls(f"T{n}/{k}", list(stops), EIGHT + PERIOD * (n + k / len(SERVICES)))
        ],
        "demand": [
            band | {"origin": f"S{a}", "destination": f"S{b}", "passengers": float(flows[a, b])}
            for a in range(26)
            for b in range(a)
        ],
        "passengers": {"timing": "arrive"},
    }


def measured(peak_flow: float, distance: float) -> str:
    plan = make_plan(load_scenario(railway(peak_flow, distance)))
    people, start = populate(plan.scenario, list(plan.network.places), 0), process_time()
    try:
        found = equilibrium(plan, people, period=PERIOD, gap=5e-5)
    except Overloaded:
        return f"infeasible, {process_time() - start:.2f} s"
    return (
        f"fullest train {found.load.max() / CAPACITY:.0%}, {found.rounds} rounds,"
        f" gap {found.relative_gap:.1e}, {process_time() - start:.2f} s"
    )


if __name__ == "__main__":
    measured(50_000, 0.5)  # loads the kernels
    for peak in (50_000, 80_000, 100_000, 104_000, 110_000):
        print(f"{peak:,} an hour: {measured(peak, 0.5)}")
    print(f"80,000 an hour, distance parameter 0.65: {measured(80_000, 0.65)}")
