"""A day's passengers on a plan, ready to be driven by either engine, any number of times.

An engine calls `begin`, then `arrive` and `board` at each stop in order of time, and `totals` at
the end. Passengers plan by the timetable until an announcer gives them newer times. What is the
same every day, such as the routes on the timetable, is worked out once, so that a study can run
many days cheaply.
"""

from collections.abc import Callable
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats, specialised
from infrastructure.base.records import Records
from scenarios.limits import ROUTE_COSTS, check_size
from scenarios.plan import Plan
from scenarios.plan.events import arrival_at, event_count, is_departure
from scenarios.plan.portions import leaving_together
from scenarios.plan.trains import Visit
from scenarios.schema.passengers import Passengers
from simulator.passengers import choice, exchange
from simulator.passengers.disutility import crowding_cost, crowding_function
from simulator.passengers.population import TYPES, Population
from simulator.passengers.service import Service
from simulator.passengers.state import COHORT, LEG, PERSON, SETTINGS, TASTE, State
from simulator.passengers.stranding import relief, stranded_disutility, worst_journeys

Announcer = Callable[[float, Floats], tuple[Floats, float]]
"""From the time, and that of each event so far (NaN for the rest), to every event's announced time
and the moment of the next announcement."""

_RELUCTANCE = 0.05  # seconds; of two equal routes, the one with fewer transfers is taken
_ONLY_IF_NEED_BE = 1e6  # seconds; what a transfer costs one who wants the fewest
_CROWD_AVERSION = 2.0  # how much more than others a crowd-avoider minds crowding
_LEGS_EACH = 12  # room in the history; pages that stay untouched take no memory


class Crowd:
    """Stores people by origin, then by the time at which they appear.

    `numbers` gives each stored person's index in the population.
    """

    def __init__(self, plan: Plan, population: Population) -> None:
        self.plan, self.population, self.service = plan, population, Service.of(plan)
        self.given = given = plan.scenario.passengers
        self.call_of: list[int] = self.service.call_of.tolist()
        calls = self.service.calls
        # -1 for a pass, and for the arrival at an origin and the departure from a terminus.
        self.calls_by_event = np.full(event_count(plan.visits), -1, np.int32)
        for leaves, absent in enumerate((calls["first"], calls["last"])):
            real = np.flatnonzero(absent == 0)
            self.calls_by_event[arrival_at(calls["visit"][real]) + leaves] = real
        self._mass = given.mass_kg
        self._announcer: Announcer | None = None
        self.state = state = _empty_state(self.service, population, given)
        self._order, self._loads = self.service.order.copy(), state.calls["load"]
        self._renewed = [  # as bytes, since NumPy copies records field by field
            (getattr(state, name).view(np.uint8), getattr(self.service, name).view(np.uint8))
            for name in ("calls", "stations", "groups", "departure_boards")
        ]
        self._settings, self._announce_at = state.settings[0], state.settings["announce_at"]
        cohorts = np.zeros(len(self.service.stations) * len(TYPES), np.int32)
        cohorts[state.cohorts["destination"] * len(TYPES) + state.cohorts["taste"]] = range(
            len(state.cohorts)
        )
        self._cohorts = cohorts[population.destination * len(TYPES) + population.kind]
        self._set_out()
        if state.tastes["crowding"][state.cohorts["taste"]].any():
            # What crowding to expect is learnt from a day on which nobody expected any.
            self.follow_plan()
            loads = state.calls["load"] / state.calls["capacity"]
            expected = [crowding_cost(state.crowding, load) for load in loads.tolist()]
            self.service.calls["expected_crowding"] = expected
            state.calls[:] = self.service.calls
            self._set_out()

    def _set_out(self) -> None:
        """Plan routes on the timetable, and from them when everybody appears."""
        state, population = self.state, self.population
        by_deadline = self.given.timing == "arrive"
        arrives = np.full(state.costs.shape if by_deadline else (0, 0), inf)
        choice.plan_routes(state, self._order, -inf, inf, arrives)
        appears, self.early = population.time, np.zeros(len(population.time))
        if by_deadline:
            found = choice.time_to_set_out(
                state, arrives, population.origin, self._cohorts, appears
            )
            appears, self.early = found.T
        # One key sorts faster than two, and a day is far shorter than its step.
        self.numbers = _stable_order(population.origin * 2.0**24 + appears)
        state.people["appears"] = appears[self.numbers]
        state.people["cohort"] = self._cohorts[self.numbers]
        counts = np.bincount(population.origin, minlength=len(state.stations))
        stations = self.service.stations
        stations["end_person"] = np.cumsum(counts)
        stations["next_person"] = stations["end_person"] - counts
        self._early = float(self.early.sum())
        self._planned_costs = state.costs.copy()

    def begin(self, announcer: Announcer | None = None, first: float = inf) -> None:
        """Start the day afresh. `first` is when the announcer first has news."""
        state, service = self.state, self.service
        for used, fresh in self._renewed:
            used[:] = fresh
        self._order[:], state.costs[:], state.aboard[:] = service.order, self._planned_costs, -1
        self._announcer = announcer
        self._settings["legs"], self._settings["announced"] = 0, -inf
        self._settings["drift"] = self.given.announcements.drift_s if announcer else inf
        self._announce_at[0] = first

    @cached_property
    def _alight(self) -> Callable[[State, int, float], None]:
        return specialised(exchange.alight, self.state, 0, 0.0)

    @cached_property
    def _board(self) -> Callable[[State, int, float, bool], float]:
        return specialised(exchange.board, self.state, 0, 0.0, False)

    def arrive(self, visit: Visit, now: float) -> None:
        if now >= self._announce_at[0]:
            self.announce(now)
        self._alight(self.state, self.call_of[visit.index], now)

    def board(self, visit: Visit, now: float) -> float:
        """Gives the time until which boarding goes on. If that is `now`, the train has left."""
        if now >= self._announce_at[0]:
            self.announce(now)
        return self._board(self.state, self.call_of[visit.index], now, False)

    def payload(self, visit: Visit) -> float:
        """The mass of those aboard all its portions as the train leaves or passes a station."""
        if visit.carries:
            return sum(self._own_payload(each) for each in leaving_together(visit))
        return self._own_payload(visit)

    def _own_payload(self, visit: Visit) -> float:
        while not visit.stop:
            if not visit.arriving:  # it enters the model empty
                return 0.0
            visit = visit.before
        return float(self._loads.item(self.call_of[visit.index]) * self._mass)

    def announce(self, now: float) -> None:
        assert self._announcer
        so_far = choice.times_so_far(self.state.calls, event_count(self.call_of))
        times, self._announce_at[0] = self._announcer(now, so_far)
        self._settings["announced"] = now
        choice.announce(self.state, self._order, times, now)

    def follow(self, times: Floats) -> None:
        """Run the day with the trains at given times, by event, however long boarding takes."""
        events = np.flatnonzero(self.calls_by_event >= 0)
        times = times[events]
        # At one instant arrivals go first, but never before their own train has left.
        leaves = (is_departure(events) == 1) | np.append(False, np.diff(times) <= 0)
        order = np.lexsort((leaves, times))
        moves, times = (2 * self.calls_by_event[events] + is_departure(events))[order], times[order]
        done = 0
        while (done := exchange.replay(self.state, moves, times, done)) < len(moves):
            self.announce(times[done])

    def planned_times(self) -> Floats:
        """By event, as passengers know them before any announcement."""
        calls, times = self.service.calls, np.zeros((len(self.call_of), 2))
        times[calls["visit"]] = np.column_stack([calls["arrival"], calls["departure"]])
        return times.ravel()

    def follow_plan(self) -> None:
        """A day on which every train keeps its time, and has room for all."""
        self.begin()
        self.state.calls["limit"] = np.iinfo(np.int32).max
        self.follow(self.planned_times())
        exchange.close_day(self.state)

    def burdens(self) -> tuple[Floats, Floats]:
        """For each visit on the day just run: the dwell that passengers needed, and their mass.

        The dwell is in seconds. The mass, in kg, is of those aboard as the train leaves.
        """
        stops = np.maximum.accumulate(self.service.call_of)
        dwells = np.where(self.service.call_of < 0, 0.0, exchange.flow_times(self.state)[stops])
        masses = self._loads[stops] * self.given.mass_kg
        for visit in (
            v for t in self.plan.trains if t.is_portion for v in t.visits if v.coupled_to
        ):
            driven = visit.leaves_with.index
            dwells[driven] = max(dwells[driven], dwells[visit.index])
            masses[driven] += masses[visit.index]
        return dwells, masses

    def by_number(self, values: NDArray[Any]) -> NDArray[Any]:
        """From the crowd's order to the population's."""
        ordered = np.empty(len(values), values.dtype)
        ordered[self.numbers] = values
        return ordered

    @cached_property
    def _worst_journeys(self) -> Floats:
        ends = self.population.origin, self.population.destination
        return worst_journeys(self.plan.network, self.given.weights, *ends)

    def disutilities(self) -> dict[str, Floats]:
        """Each passenger's disutility in its parts, in minutes and in the crowd's own order.

        The day must have ended. Being stranded is what that adds to the journey so far.
        """
        people, weights = self.state.people, self.given.weights
        parts = {
            "ride_min": people["ride"] / 60,
            "crowding_min": people["crowding"] / 60,
            "wait_min": weights.wait * (people["wait"] + self.early[self.numbers]) / 60,
            "transfer_min": weights.transfer_min * people["transfers"]
            + weights.stairs_min * people["stairs"],
        }
        added, stranded = np.zeros(len(people)), np.flatnonzero(np.isnan(people["arrived"]))
        if len(stranded):
            so_far = np.sum(list(parts.values()), axis=0)
            journeys = self._worst_journeys[self.numbers[stranded]]
            added[stranded] = stranded_disutility(weights, journeys, so_far.max())
            added[stranded] -= so_far[stranded]
            if len(refused := stranded[people["left_behind"][stranded] > 0]):
                spared = relief(self.state.calls, self.state.crowding, len(refused))
                added[refused] += spared / len(refused)
        return parts | {"stranded_min": added}

    def totals(self) -> dict[str, Any]:
        """End the day, and score it.

        A passenger's disutility, in minutes, is

            ride + crowding + wait weight × wait + transfer_min × transfers

        after Nagai, Ieda, Shimo-Ozono and Shida, section 3(3); see `disutility`. To that we add
        `stairs_min` for each change by stairs. For those who never arrive, see `stranding`.
        """
        sums, weights = exchange.close_day(self.state).tolist(), self.given.weights
        arrived, left_behind, transfers, stairs, ride, wait, crowding = sums
        count = len(self.state.people)
        parts = {
            "ride": ride / 60,
            "crowding": crowding / 60,
            "wait": weights.wait * (wait + self._early) / 60,
            "transfer": weights.transfer_min * transfers + weights.stairs_min * stairs,
            "stranded": float(self.disutilities()["stranded_min"].sum())
            if arrived < count
            else 0.0,
        }
        return {
            "count": count,
            "arrived": int(arrived),
            "stranded": count - int(arrived),
            "left_behind": int(left_behind),
            "transfers": int(transfers),
            "total_disutility_min": sum(parts.values()),
            "mean_disutility_min": sum(parts.values()) / max(count, 1),
            "total_travel_time_min": (ride + wait) / 60,
            "disutility_parts_min": parts,
        }


def _stable_order(keys: Floats) -> NDArray[np.intp]:
    """A stable `argsort`. NumPy's unstable sorts are so much faster that two of them still win."""
    order = np.argsort(keys)
    rises = np.diff(keys[order], prepend=-inf) > 0
    if rises.all():
        return order
    ranks = np.cumsum(rises) * len(keys)
    return np.asarray(np.sort(ranks + order) - ranks)


def _tastes(given: Passengers) -> Records:
    """The weights by which each of `TYPES` chooses its route, in that order."""
    weights = given.weights
    usual = (weights.wait, 60 * weights.transfer_min + _RELUCTANCE, 60 * weights.stairs_min)
    rows = [
        (*usual, 0.0),
        (1.0, _RELUCTANCE, 0.0, 0.0),
        (weights.wait, _ONLY_IF_NEED_BE, usual[2], 0.0),
        (*usual, _CROWD_AVERSION),
    ]
    return np.array(rows, TASTE)


def _empty_state(service: Service, population: Population, given: Passengers) -> State:
    wanted = np.flatnonzero(np.bincount(population.destination * len(TYPES) + population.kind))
    things = "route costs (calls × destinations × types of passenger)"
    mend = "Take a shorter period, fewer destinations or fewer types"
    check_size(len(service.calls) * len(wanted), ROUTE_COSTS, things, "demand", mend)
    cohorts = np.zeros(len(wanted), COHORT)
    cohorts["destination"], cohorts["taste"] = np.divmod(wanted, len(TYPES))
    settings, flow = np.zeros(1, SETTINGS), given.flow
    settings["look_ahead"], settings["flow"] = given.look_ahead, given.dwell == "flow"
    settings["lag"], settings["busiest_door"] = given.announcements.lag_s, flow.busiest_door
    for name in ("fixed", "alighting", "boarding", "crowded_boarding"):
        settings[name] = getattr(flow, f"{name}_s")
    stations, people = service.stations, len(population.time)
    directions = int((stations["end_group"] - stations["first_group"]).max())
    return State(
        people=np.zeros(people, PERSON),
        calls=service.calls.copy(),
        stations=stations.copy(),
        groups=service.groups.copy(),
        departure_boards=service.departure_boards.copy(),
        cohorts=cohorts,
        tastes=_tastes(given),
        costs=np.full((len(service.calls), len(cohorts)), inf),
        last_way=np.full((len(stations), len(cohorts)), -inf),
        aboard=np.full((service.calls["train"].max() + 1, len(cohorts)), -1, np.int32),
        walks=service.walks,
        crowding=crowding_function(given.weights.crowding),
        legs=np.empty(_LEGS_EACH * people + len(service.calls), LEG),
        settings=settings,
        options=np.empty((directions * given.look_ahead, 3)),
        verdicts=np.empty(len(cohorts), np.int32),
    )
