"""Whether to hold a connection when one train is late, on a line with four tracks.

This repeats section 4 of Yamaguchi, Hara, Koseki and Takano (see `studies.holding`). Their figures
make the connection whatever it costs, which is the plan `connect` here. Beside it stand what
`connections improve` chooses and, in one case, the same connection made two stations further on.
"""

from collections.abc import Iterator
from itertools import product
from math import inf
from typing import NamedTuple

import pandas as pd

from scenarios.plan import make_plan
from scenarios.reading.load import load_scenario
from scenarios.schema import Scenario
from scenarios.schema.operation import Delay, Rules
from simulator.engines.rules import derived_rules
from simulator.results import Result
from simulator.studies.experiments import Settings
from simulator.studies.holding import choose, improvement_rate
from simulator.studies.holding.greedy import BETTER
from simulator.studies.holding.trials import Day, Hold


class Case(NamedTuple):
    name: str
    station: str
    feeder: str
    connecting: str
    moved_to: str | None = None


CASES = (
    Case("down limited express at 20", "20", "DX3", "DL5"),
    Case("down local at 20", "20", "DL5", "DX3"),
    Case("up limited express at 20", "20", "UX3", "UL5"),
    Case("up local at 20", "20", "UL5", "UX3"),
    Case("down limited express at 14", "14", "DX3", "DL6"),
    Case("down limited express at 26", "26", "DX3", "DL4", moved_to="28"),
    Case("down local at 16", "16", "DL6", "DB3"),
)
DELAYS_S = (45, 90, 150, 210, 300)
_LONGEST_HOLD_S = 600.0
_MOST_TRIALS = 150  # for each delay; unlike a time limit, the same on every machine


def conduct(settings: Settings) -> Result:
    scenario = load_scenario("quadruple-track")
    derived = derived_rules(make_plan(scenario))
    days = list(product(CASES, DELAYS_S))
    rows: list[dict[str, object]] = []
    for done, (case, seconds) in enumerate(days, start=1):
        rows += plans(scenario, derived, case, seconds, settings.seed)
        if settings.progress:
            settings.progress(done, len(days))
    table = pd.DataFrame(rows)
    summary = {"findings": findings(table), "seed": settings.seed}
    return Result("experiment", summary, {"plans": table}, {}, scenario)


def plans(
    scenario: Scenario, derived: Rules | None, case: Case, seconds: float, seed: int
) -> Iterator[dict[str, object]]:
    """A row for each way to meet one delay. The parts are changes from doing nothing."""
    delay = Delay(train=case.feeder, station=case.station, event="arrival", seconds=seconds)
    plan = make_plan(scenario.model_copy(update={"delays": (delay,)}))
    day = Day(plan, seed, _LONGEST_HOLD_S, derived)
    visits = {(visit.train.id, visit.station): visit for visit in plan.visits}

    def at(station: str) -> Hold:
        return day.hold(visits[case.feeder, station], visits[case.connecting, station])

    outcomes = {"connect": day.trial({at(case.station)})}
    if case.moved_to:
        outcomes["move"] = day.trial({at(case.moved_to)})
    outcomes["greedy"], outcomes["optimal"], _, proved = choose(day, "optimal", inf, _MOST_TRIALS)
    nothing = day.as_it_stands
    for name, outcome in outcomes.items():
        held = sorted(outcome.held)
        waits = [day.wait(hold, outcome.times) for hold in held]
        yield {
            "late": case.name,
            "delay_s": seconds,
            "plan": name,
            "held": "; ".join(
                f"{edit.connecting} at {edit.station}" for edit in map(day.edit, held)
            ),
            "hold_s": sum(waits),
            "proved_best": proved and name == "optimal",
            "improvement_rate": improvement_rate(day, outcome),
            "delay_cost_min": nothing.disutility - day.undisturbed.disutility,
            "saved_min": nothing.disutility - outcome.disutility,
            **{f"{part}_min": outcome.parts[part] - was for part, was in nothing.parts.items()},
        }


def findings(table: pd.DataFrame) -> list[str]:
    made, greedy, optimal, moved = (
        table[table["plan"] == name].set_index(["late", "delay_s"])
        for name in ("connect", "greedy", "optimal", "move")
    )
    short = made[made["hold_s"] < 90]
    lines = [
        f"A wait under 90 s lowers the disutility in {(short['saved_min'] > 0).sum()}"
        f" of {len(short)} cases."
    ]
    for late, rows in made.groupby("late", sort=False):
        time, all_told = (_longest_that_pays(rows, by) for by in ("improvement_rate", "saved_min"))
        lines.append(f"Waiting for the {late} saves travel time {time}, and disutility {all_told}.")
    transfer, crowding = (made[f"{part}_min"].abs().max() for part in ("transfer", "crowding"))
    lines.append(
        f"Making the connection changes the cost of transfers by up to {transfer:,.0f} min, and"
        f" that of crowding by up to {crowding:,.0f} min."
    )
    better = moved["saved_min"] > made["saved_min"].reindex(moved.index)
    delays = ", ".join(f"{seconds} s" for _, seconds in moved.index[better])
    lines.append(f"Connecting at 28 beats connecting at 26 after a delay of: {delays or 'none'}.")
    beaten = (optimal["saved_min"] > greedy["saved_min"] + BETTER).sum()
    lines.append(
        f"Greedy saves {greedy['saved_min'].sum():,.0f} min over the {len(greedy)} delays, and"
        f" optimal {optimal['saved_min'].sum():,.0f} min. Optimal is better in {beaten}, and"
        f" proved best in {optimal['proved_best'].sum()}."
    )
    return lines


def _longest_that_pays(rows: pd.DataFrame, by: str) -> str:
    waits = rows["hold_s"][rows[by] > 0]
    return f"up to a wait of {waits.max():.0f} s" if len(waits) else "at no wait tried"
