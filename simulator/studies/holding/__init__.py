"""Which trains to hold for which feeders, given the delays at hand.

When a feeder is late, holding the connecting train saves those who change a long wait, but delays
everybody else on it and perhaps the trains behind. A set of holds is judged by predicting the day
with its passengers, and adding up their disutility.

`trials` scores a set, and `candidates` says which holds are worth trying. `greedy` adds them one at
a time. `optimal` searches the sets, starting from greedy's and from a guess by `programme`.
`advice` puts the outcome into words and edits. For a standing rule under random delays, see
`studies.thresholds`.

The greedy method is from Yamaguchi, Hara, Koseki and Takano, "Method and Quantitative Consideration
about Profit and Loss of Taking Connection Between Trains in Train-Rescheduling", section 3.
"""

from math import inf
from time import monotonic

import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from scenarios.plan import make_plan
from scenarios.plan.events import arrival_at
from scenarios.reading.edits import Edits, as_written, read_edits
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.schema.demand import Connection
from scenarios.schema.edits import Edit
from scenarios.spelling import refuse_unknown
from simulator.engines.editing import edited
from simulator.passengers.population import has_demand
from simulator.results import Result
from simulator.results.events import events_table, real_events, stations_table, visits_table
from simulator.studies.holding.advice import advice_table, edits_for
from simulator.studies.holding.candidates import Candidates
from simulator.studies.holding.greedy import greedy
from simulator.studies.holding.optimal import search
from simulator.studies.holding.programme import programmed
from simulator.studies.holding.trials import Day, Hold, Outcome
from simulator.timetabling import load_timetabled

METHODS = ("greedy", "optimal")


def improve_connections(
    scenario: Source,
    *,
    method: str = "greedy",
    edits: Edits | None = None,
    max_hold_s: float = 600.0,
    time_limit_s: float = 60.0,
    seed: int = 0,
) -> Result:
    """Choose holds that lower the passengers' total disutility under the scenario's delays.

    `edits` are made first, and a connection that would block one is dropped. `summary["edits"]`
    has them and the advice, ready for `predict`; `result.scenario` is the plan so edited. The
    tables are advice and events; the detail `before` is the visits without the advice.
    """
    deadline = monotonic() + time_limit_s
    refuse_unknown("method", method, METHODS)
    scenario = load_timetabled(scenario)
    _refuse(scenario, max_hold_s, time_limit_s)
    changes = read_edits(edits)
    scenario, dropped, _ = edited(scenario, changes, drop_connections=True)
    made = [edit for edit, _ in changes]
    day = Day(make_plan(scenario), seed, max_hold_s)
    by_greedy, best, holds, finished = choose(day, method, deadline)
    before = day.as_it_stands
    advice = advice_table(day, best, lambda: monotonic() + 2 * day.pace < deadline)
    advised = list(edits_for(day, best))
    held = advice[advice.action == "hold"].rename(columns={"seconds": "hold_s"})
    summary = {
        "method": method,
        "disutility_before_min": before.disutility,
        "disutility_after_min": best.disutility,
        "disutility_greedy_min": by_greedy.disutility,
        "disutility_undisturbed_min": day.undisturbed.disutility,
        "improvement_rate": improvement_rate(day, best),
        "held": held[["station", "feeder", "connecting", "hold_s"]].to_dict("records"),
        "advice": advice.advice.tolist(),
        "dropped": [
            edit.model_dump(include={"station", "feeder", "connecting"}) for edit in dropped
        ],
        "proved_best": finished and method == "optimal",
        "finished": finished,
        "candidates": len(holds),
        "evaluations": day.evaluations,
        "seed": seed,
        "edits": [as_written(edit) for edit in (*made, *dropped, *advised)],
    }
    plan, times = day.plan, real_events(day.plan, best.times)
    details = {
        "visits": lambda: visits_table(plan, times),
        "before": lambda: visits_table(plan, real_events(plan, before.times)),
        "stations": lambda: stations_table(plan),
    }
    tables: dict[str, pd.DataFrame] = {"advice": advice, "events": events_table(plan, times)}
    return Result("connections improve", summary, tables, details, _connected(scenario, advised))


def choose(
    day: Day, method: str, deadline: float, most_trials: float = inf
) -> tuple[Outcome, Outcome, set[Hold], bool]:
    """Greedy's outcome, the method's, the candidate holds, and whether the method finished."""
    candidates, finished = Candidates(day), True

    def spare() -> float:
        """Seconds, after one more trial and those that weigh the advice."""
        trials = 2 + len(day.lowest.holds ^ day.as_it_stands.holds)
        return deadline - monotonic() - trials * day.pace

    def in_time() -> bool:
        nonlocal finished
        finished = finished and spare() > 0 and day.evaluations < most_trials
        return finished

    by_greedy, holds = greedy(day, candidates, in_time)
    best = by_greedy
    if method == "optimal" and in_time():
        usual = candidates.usual()
        holds |= usual | best.holds
        holds |= {moved for hold in holds for moved in candidates.moved(hold)}
        guess = programmed(day, sorted(usual), day.longest, spare() / 4) if in_time() else set()
        late = day.as_it_stands.times - day.undisturbed.times
        latest_first = sorted(holds, key=lambda hold: (-late[arrival_at(hold.feeder)], hold))
        best = search(day, candidates, latest_first, best, [guess], in_time)
    return by_greedy, best, holds, finished


def improvement_rate(day: Day, outcome: Outcome) -> float:
    """The travel time that the holds recover, divided by that which the delays added.

    It is 0 if they added none. The measure is Yamaguchi, Hara, Koseki and Takano's.
    """
    added = day.as_it_stands.travel_time - day.undisturbed.travel_time
    return (day.as_it_stands.travel_time - outcome.travel_time) / added if added > 1e-6 else 0.0


def _refuse(scenario: Scenario, max_hold_s: float, time_limit_s: float) -> None:
    problems = [
        Problem(argument(name), f"{value!r} is not a time", "Give seconds above 0")
        for name, value in (("max_hold_s", max_hold_s), ("time_limit_s", time_limit_s))
        if not value > 0
    ]
    if not has_demand(scenario):
        what = "holds are judged by what they do to passengers, and there is no demand"
        problems.append(Problem(scenario.where("demand"), what, "Add demand to the scenario"))
    if problems:
        raise InputError(problems)


def _connected(scenario: Scenario, advised: list[Edit]) -> Scenario:
    """Only the connections change, so there is no need to build a large graph once more."""
    changed = {(edit.station, edit.feeder, edit.connecting) for edit in advised}
    kept = [c for c in scenario.connections if (c.station, c.feeder, c.connecting) not in changed]
    keys = set(Connection.model_fields)
    new = [
        Connection(**edit.model_dump(include=keys)) for edit in advised if edit.edit == "connect"
    ]
    return scenario.model_copy(update={"connections": (*kept, *new)})
