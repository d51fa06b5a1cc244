"""Four rules of thumb for designing a service, each the optimum of a simplified line.

- A: give each service trains in proportion to the square root of its passengers.
- B: with car-hours fixed, load all trains alike. With car-km fixed, hold R²·f′(R)/speed constant,
  where R is the load factor and f the crowding cost.
- C: make each zone's length proportional to 1/W, where W = 1/(the stopping speed in that zone) −
  1/(the express speed).
- D: use √(2·a·i·L/(T·l)) zones, where a skipped stop saves a seconds, and L train-km are run in T
  seconds on a line of i stations and l km. With a = 60, i = 24, L = 20·l and T = 3600 that is 4.

They are from section 3(2) of Nagai, Ieda, Shimo-Ozono and Shida (see `patterns`).
"""

from collections.abc import Callable
from functools import partial
from math import ceil, floor, sqrt

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from scenarios.schema.passengers import Crowding
from simulator.passengers.disutility import crowding_cost, crowding_function

CrowdingCost = Callable[[float], float]  # of the load factor

_LOAD_FACTORS = np.geomspace(1e-3, 30, 6001)


def trains_per_service(passengers: ArrayLike, trains: float) -> Floats:
    """Rule A: waiting is least when trains go by the square root of each service's passengers."""
    roots = np.sqrt(_amounts("passengers", passengers, zeros=True))
    _positive(trains=trains)
    return trains * roots / float(roots.sum())


def places_for_hours(passengers: ArrayLike, running_s: ArrayLike, place_hours: float) -> Floats:
    """Rule B with car-hours fixed: the capacity for each run, which loads them all alike."""
    people = _amounts("passengers", passengers, zeros=True)
    hours = _amounts("running_s", running_s, len(people)) / 3600
    _positive(place_hours=place_hours)
    return people * place_hours / float(people @ hours)


def places_for_km(
    passengers: ArrayLike,
    speeds_kmh: ArrayLike,
    lengths_km: ArrayLike,
    place_km: float,
    crowding: CrowdingCost | None = None,
) -> Floats:
    """Rule B with car-km fixed: the capacity for each run, which holds R²·f′(R)/speed constant.

    `crowding` is f, convex in the load factor R. By default it is that of a scenario.
    """
    people = _amounts("passengers", passengers, zeros=True)
    speeds = _amounts("speeds_kmh", speeds_kmh, len(people))
    lengths = _amounts("lengths_km", lengths_km, len(people))
    _positive(place_km=place_km)
    factors, worth = _worth(crowding or partial(crowding_cost, crowding_function(Crowding())))
    if not worth.any():
        return people * place_km / float(people @ lengths)
    if people @ lengths >= place_km * factors[-1]:
        raise InputError(Problem("place_km", "the passengers do not fit into it", "Give more"))
    low, high = worth[worth > 0][0] / speeds.max() / 2, worth[-1] / speeds.min()
    for _ in range(60):
        target = sqrt(low * high)
        places: Floats = people / np.interp(target * speeds, worth, factors)
        low, high = (target, high) if places @ lengths > place_km else (low, target)
    return places * place_km / float(places @ lengths)


def zone_lengths_km(stopping_kmh: ArrayLike, express_kmh: float, line_km: float) -> Floats:
    """Rule C: riding is least when a train loses as much time by stopping in one zone as another.

    `stopping_kmh` has the mean speed of a stopping train in each zone.
    """
    _positive(express_kmh=express_kmh, line_km=line_km)
    lost = 1 / _amounts("stopping_kmh", stopping_kmh) - 1 / express_kmh
    if lost.min() <= 0:
        what, mend = "an express is no faster than a stopping train", "Give a higher speed"
        raise InputError(Problem("express_kmh", what, mend))
    return line_km / lost / float((1 / lost).sum())


def zone_count(
    saved_s: float, stations: int, train_km: float, line_km: float, period_s: float = 3600.0
) -> float:
    """Rule D: the zones at which longer waits just offset the `saved_s` of each skipped stop."""
    _positive(saved_s=saved_s, stations=stations, train_km=train_km)
    _positive(line_km=line_km, period_s=period_s)
    return sqrt(2 * saved_s * stations * train_km / (period_s * line_km))


def advice(
    positions_m: Floats,
    flows: Floats,
    stopping_s: Floats,
    express_s: Floats,
    train_km: float,
    crowding: Floats,
    period_s: float = 3600.0,
) -> pd.DataFrame:
    """The four rules applied to one line, in sentences.

    Stations count from the centre. `flows[origin, destination]` and the inbound `train_km` are for
    one period. `stopping_s` (with the dwell) and `express_s` have a time for each link, and
    `crowding` is from `crowding_function`. The columns are rule, subject, advice and figures (a
    list), with a row for each of D, C, A and B's two forms.
    """
    km = np.abs(np.asarray(positions_m, float) - positions_m[0]) / 1000
    lost = np.maximum(np.subtract(stopping_s, express_s), 0.0)
    ideal = zone_count(lost.mean(), len(lost), train_km, km[-1], period_s) if lost.any() else 1.0
    # The loss goes as m + ideal²/m, so the better whole number is not always the nearer one.
    zones = min(max(floor(ideal), 1), ceil(ideal), key=lambda m: m + ideal**2 / m)
    reached = np.append(0.0, lost.cumsum())
    cuts = {int(np.abs(reached - reached[-1] * k / zones).argmin()) for k in range(1, zones)}
    ends = np.array(sorted((cuts | {len(lost)}) - {0}))
    boarding = np.tril(flows, -1).sum(axis=1)
    people = np.diff(boarding.cumsum()[ends], prepend=0.0)
    shares = trains_per_service(people, 1.0)
    trains = shares * train_km / float(shares @ km[ends])
    factors, worth = _worth(partial(crowding_cost, crowding))
    faster = float(np.sum(stopping_s) / np.sum(express_s))
    target = float(np.interp(1.0, factors, worth))
    express = float(np.interp(target * faster, worth, factors)) if target else 1.0
    places = 100 * people / people.sum()
    rows = [
        (
            "D",
            "Number of zones",
            f"A skipped stop saves {lost.mean():.0f} s. With {train_km:,.0f} train-km the ideal"
            f" number of zones is {ideal:.1f}, so use at most {len(ends)}.",
            [ideal, len(ends)],
        ),
        (
            "C",
            "Zone boundaries",
            f"End the zones at {_listed(km[ends], '.1f')} km from the centre, so that stopping"
            " costs about the same time in each.",
            km[ends].tolist(),
        ),
        (
            "A",
            "Trains for each zone",
            f"From the centre outwards, run {_listed(trains, '.1f')} trains in"
            f" {period_s / 60:.0f} minutes, by the square root of each zone's passengers.",
            trains.tolist(),
        ),
        (
            "B",
            "Train lengths, if cars are short",
            f"Load all trains alike: give the zones {_listed(places, '.0f')}% of the places.",
            places.tolist(),
        ),
        (
            "B",
            "Train lengths, if car-km are limited",
            f"Where a stopping train is loaded to 100%, load an express to {express:.0%}.",
            [express],
        ),
    ]
    return pd.DataFrame(rows, columns=["rule", "subject", "advice", "figures"])


def _worth(crowding: CrowdingCost) -> tuple[Floats, Floats]:
    """Load factors up to any pole, and R²·f′(R) at each: what one more place saves in a second."""
    costs = np.array([crowding(float(factor)) for factor in _LOAD_FACTORS])
    factors = np.sqrt(_LOAD_FACTORS[1:] * _LOAD_FACTORS[:-1])
    with np.errstate(invalid="ignore"):
        worth = factors**2 * np.diff(costs) / np.diff(_LOAD_FACTORS)
    worth = np.where(np.isfinite(worth), np.maximum(worth, 0.0), 0.0)
    end = int(worth.argmax()) + 1
    return factors[:end], np.maximum.accumulate(worth[:end])


def _listed(figures: Floats, form: str) -> str:
    *others, last = (format(figure, form) for figure in figures)
    return f"{', '.join(others)} and {last}" if others else last


def _amounts(name: str, given: ArrayLike, count: int = 0, *, zeros: bool = False) -> Floats:
    amounts = np.atleast_1d(np.asarray(given, float))
    allowed = np.isfinite(amounts) & (amounts >= 0 if zeros else amounts > 0)
    if amounts.ndim != 1 or not allowed.all() or not amounts.any():
        mend = "Give numbers from 0 up, not all 0" if zeros else "Give only numbers above 0"
        raise InputError(Problem(name, "the rule cannot use this", mend))
    if count and len(amounts) != count:
        what = f"its length is {len(amounts)}, but that of passengers is {count}"
        raise InputError(Problem(name, what, "Give one for each run"))
    return amounts


def _positive(**figures: float) -> None:
    for name, figure in figures.items():
        _amounts(name, figure)
