"""Scaling the primary delays until simulated days are as late as the logged ones.

The model draws its delays independently and keeps trains in their planned order, and a railway does
neither. So delays that are right one by one can still add up wrongly. Days are run in the
station-level graph, and the probabilities and the lengths of all the rules are each scaled by one
factor, to match the log's punctuality and its 90th percentile delay. If those already agree within
the log's own sampling error, nothing is scaled.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan
from scenarios.plan.events import ARRIVALS, DEPARTURES, by_visit
from scenarios.plan.luck import Luck
from scenarios.plan.random_delays import RandomRules
from scenarios.plan.variation import RandomVariation
from scenarios.schema.operation import RandomDelay
from simulator.graph.longest_path.packed import Packed
from simulator.results.events import PUNCTUAL_S
from simulator.studies.calibration.behaviour.matching import Matched

_EVENTS = 1_500_000  # to simulate in each trial, within `_DAYS`
_DAYS = (40, 300)
_OFFSET_S = 30.0  # is added to a percentile before its logarithm is taken, since it may be 0
_CLOSE = np.array([0.01, 0.05])  # near enough in punctuality, and in that logarithm
_DOUBT = 0.7  # a factor whose logarithm is this costs as much as one `_CLOSE` of error
_MOST_FACTOR = 4.0


@dataclass(frozen=True, eq=False)
class Scaled:
    rules: tuple[RandomDelay, ...]
    probability_factor: float
    size_factor: float
    event: str  # what the delays below are of: "arrival", or "departure" in a log without arrivals
    logged: Floats
    simulated: Floats


def punctuality(delays: Floats, resolution: float = 0.0) -> float:
    """Coarse times are taken to be rounded down, so a delay logged as the limit was over it."""
    return float(np.mean(delays < PUNCTUAL_S if resolution > 1 else delays <= PUNCTUAL_S))


def scale_delays(plan: Plan, packed: Packed, matched: Matched) -> Scaled:
    """`plan` and its graph `packed` are those of the scenario with all that has been fitted."""
    event, events = _scored(matched)
    by_day, scenario, luck = matched.delays[events], plan.scenario, Luck(0)
    logged, days = by_day[~np.isnan(by_day)], range(np.clip(_EVENTS // len(packed.place), *_DAYS))
    variation = RandomVariation(scenario, plan.visits)
    graphs = [packed.with_first_weights(variation.on_day(luck, day).times) for day in days]
    # Each simulated day is scored on the events that one of the log's days has.
    shown = [events[~np.isnan(by_day[:, day % by_day.shape[1]])] for day in days]

    def rules_at(factors: Floats) -> tuple[RandomDelay, ...]:
        return tuple(_scaled(rule, *np.exp(factors)) for rule in scenario.random_delays)

    def simulate(factors: Floats) -> Floats:
        rules = RandomRules(
            scenario.model_copy(update={"random_delays": rules_at(factors)}), plan.visits
        )
        drawn = zip(graphs, rules.on_days(luck, days), shown, strict=True)
        return np.concatenate([(g.run(*struck) - matched.planned)[at] for g, struck, at in drawn])

    def cost(factors: Floats) -> float:
        misses = (_figures(simulate(factors)) - target) / _CLOSE
        return float(misses @ misses + factors @ factors / _DOUBT**2)

    target, factors = _figures(logged, matched.resolution), np.zeros(2)
    allowed = np.clip(2 * _standard_errors(by_day, matched.resolution), _CLOSE, 2.5 * _CLOSE)
    if scenario.random_delays and (np.abs(_figures(simulate(factors)) - target) > allowed).any():
        bounds = [(-np.log(_MOST_FACTOR), np.log(_MOST_FACTOR))] * 2
        options = {
            "maxfev": 40,
            "initial_simplex": [[0, 0], [0.3, 0], [0, -0.3]],
            "xatol": 0.02,
            "fatol": 0.05,
        }
        factors = minimize(cost, factors, method="Nelder-Mead", bounds=bounds, options=options).x
    often, long = np.exp(factors).round(3).tolist()
    return Scaled(rules_at(factors), often, long, event, logged, simulate(factors))


def _scored(matched: Matched) -> tuple[str, NDArray[np.int64]]:
    """The arrivals at stops, as in `run`'s summary, or else whatever the log has more of."""
    visits, counts = matched.plan.visits, (~np.isnan(matched.actual)).sum(axis=1)
    under_way = np.repeat([bool(visit.arriving) for visit in visits], 2) & (counts > 0)
    at_stops = under_way & np.repeat([visit.stop for visit in visits], 2)
    counts = counts * (at_stops if at_stops.any() else under_way)
    arrivals, departures = by_visit(counts).sum(axis=0)
    event, kind = ("arrival", ARRIVALS) if 2 * arrivals >= departures else ("departure", DEPARTURES)
    return event, np.arange(len(counts))[kind][counts[kind] > 0]


def _figures(delays: Floats, resolution: float = 0.0) -> Floats:
    high = max(float(np.quantile(delays, 0.9)), 0.0)
    return np.array([punctuality(delays, resolution), np.log(high + _OFFSET_S)])


def _standard_errors(by_day: Floats, resolution: float) -> Floats:
    """Of the log's two figures, from those of up to ten groups of its days."""
    count = min(by_day.shape[1], 10)
    parts = (by_day[:, n::count] for n in range(count))
    figures = [_figures(p[~np.isnan(p)], resolution) for p in parts if not np.isnan(p).all()]
    return np.asarray(np.std(figures, axis=0) / np.sqrt(max(len(figures) - 1, 1)))


def _scaled(rule: RandomDelay, often: float, long: float) -> RandomDelay:
    probability = float(f"{min(rule.probability * often, 1.0):.3g}")
    values = tuple(float(round(value * long)) for value in rule.values_s)
    return rule.model_copy(update={"probability": probability, "values_s": values})
