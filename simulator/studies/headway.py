"""The minimum headway between two trains, signal by signal.

A follower runs unhindered if each signal has cleared by the time that it reaches the approach
point: the last place from which it need not brake for that signal. So the headway at a signal, in
seconds, is t1 + t2 + t3 + t4:

- t1: from the leader's head passing the signal until its tail has cleared enough blocks.
- t2: the follower's time from the approach point to the signal.
- t3: the time that the aspect takes to change, with any route setting and radio delay.
- t4: the driver's reaction time.

The minimum headway is the greatest of these, and its signal is the critical one. The method is from
Kumazawa and Takeuchi, "Construction of a Comparative Evaluation Method of the Driving Operation
from Multiple Viewpoints", section 2.2. The meanings of t3 and t4 are our reading of it.
"""

from collections import Counter
from collections.abc import Mapping
from math import inf

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from infrastructure.base.units import KMH
from infrastructure.track.blocks import EPSILON_M
from infrastructure.track.generated.layout import Section
from rollingstock.blocking_times import (
    ASPECT,
    POSITION,
    SIGNAL,
    TIME,
    Journey,
    Lineside,
    release_times,
    settled,
)
from rollingstock.driving.table import StrategyChoice, strategy_of
from scenarios.convert.signalling import MIXED
from scenarios.convert.stock_library import with_stock
from scenarios.plan import make_plan
from scenarios.plan.lookup import ends_named, span_of, train_named
from scenarios.plan.trains import Train, Visit
from scenarios.railway import Movement, Railway, build_railway
from scenarios.reading.load import load_scenario
from scenarios.reading.source import Source
from simulator.micro import free_run
from simulator.results import Result
from simulator.studies.line_headway import line_headway, service_named
from simulator.studies.systems import systems_compared
from simulator.timetabling import load_timetabled

Journeys = Mapping[Movement, Journey]
Reservation = tuple[Section, int]  # and how often the movement has been in it before


def headway(
    scenario: Source,
    train: str | None = None,
    follower: str | None = None,
    *,
    strategy: StrategyChoice = "fastest",
    signalling: str | None = None,
    from_station: str | None = None,
    to_station: str | None = None,
    line: str | None = None,
    stock: str | None = None,
    allowance_percent: float = 0.0,
) -> Result:
    """How closely `follower`, or a train just like `train`, can follow it without being checked.

    Both run as they would alone, leaving each stop no earlier than timetabled. The stations limit
    the study to that part of the follower's way. The tables are signals and curves; the details
    are the signals under each signalling system, by its name.

    With no `train`, it is the headway of a whole `line`, turnbacks included, for `stock` that calls
    everywhere and runs `allowance_percent` slower than it could. The tables are then limits,
    signals and timetable.
    """
    load = load_scenario if train is None else load_timetabled  # a whole line needs no trains
    scenario = with_stock(load(scenario), stock)
    if train is None:
        for_a_train = {"follower": follower, "from_station": from_station, "to_station": to_station}
        _refuse(for_a_train | {"strategy": strategy != "fastest"}, "needs")
        service = service_named(scenario, line, stock, allowance_percent)
        return line_headway(scenario, service, signalling)
    _refuse(
        {"line": line, "stock": stock, "allowance_percent": allowance_percent}, "cannot go with"
    )
    plan = make_plan(scenario)
    first = train_named(plan, train, argument("train"))
    second = first if follower is None else train_named(plan, follower, argument("follower"))
    span = span_of(second, *ends_named(plan.network, from_station, to_station))
    _driven_from(first.visits[:-1], argument("train"))
    span = _driven_from(second.visits[span[0] : span[1]], argument("follower")), span[1]
    tables, journeys = {}, {}
    used = {each.rolling_stock for each in plan.trains}
    signalling, compared = systems_compared(scenario, signalling, used)
    for system in dict.fromkeys((signalling, *compared)):
        railway = build_railway(plan, None if system == MIXED else system)
        journeys[system] = free_run(railway, strategy, (first, second))
        tables[system] = signal_headways(railway, journeys[system], first, second, span)
        if tables[system].empty:
            what = f"trains {first.label} and {second.label} share no track or points there"
            raise InputError(
                Problem(argument("follower"), what, "Name a train that follows or crosses")
            )
    signals = tables[signalling]
    critical = signals.loc[signals.headway_s.round(6).idxmax()]
    summary = {
        "train": first.id,
        "follower": second.id,
        "strategy": strategy_of(strategy).name,
        "signalling": signalling,
        "minimum_headway_s": float(critical.headway_s),
        "critical_signal": critical.id,
        "critical_aspect": critical.aspect,
        "start_gap_s": float(signals.gap_s.max()),
        "by_signalling": {system: float(tables[system].headway_s.max()) for system in compared},
        "signals": signals[["id", "headway_s"]].to_dict("records"),
    }
    shift = summary["start_gap_s"] + first.visits[0].departure - second.visits[0].departure
    curves = _curves(journeys[signalling], first, second, shift)
    details = {system: table.copy for system, table in tables.items()}
    return Result("headway", summary, {"signals": signals, "curves": curves}, details, scenario)


def _driven_from(visits: list[Visit], where: str) -> int:
    """The sequence number of the first of these visits that the train leaves under its own id."""
    for visit in visits:
        if not visit.coupled_to:
            return visit.sequence
    what = f"train {visits[0].train.label} is coupled to another for all that way"
    mend = f"Name {visits[0].leaves_with.train.label}, which carries it"
    raise InputError(Problem(where, what, mend))


def _refuse(given: Mapping[str, object], relation: str) -> None:
    """Refuse arguments that belong to the other form of the study."""
    what, mend = f"it {relation} {mention('train')}", "Study either one train or a whole line"
    if problems := [Problem(argument(name), what, mend) for name in given if given[name]]:
        raise InputError(problems)


def signal_headways(
    railway: Railway,
    journeys: Journeys,
    leader: Train,
    follower: Train,
    span: tuple[int, int] | None = None,
) -> pd.DataFrame:
    """A row for each of the follower's signals at which the leader can check it.

    `headway_s` is between the two heads at that signal, and `gap_s` between the departures from
    their origins. `span` is the follower's visits from and to which its needs count.
    """
    freed, entered = _reservations(journeys, leader)
    # Where the timetable has the two change places, only the part on which the leader leads counts.
    own = _reservations(journeys, follower)[1]
    if leads := {
        reservation for reservation, time in entered.items() if time <= own.get(reservation, -inf)
    }:
        freed, entered = (
            {reservation: times[reservation] for reservation in leads} for times in (freed, entered)
        )
    found = []
    for movement, journey in journeys.items():
        if movement.train is follower:
            table = _movement_headways(railway, movement, journey, freed, entered)
            origin = movement.visits[0].distance - movement.blocks.stations[0]
            table[["distance_m", "approach_m"]] += origin
            if span:
                low, high = (follower.visits[n].distance for n in span)
                leaves = _departure(journeys, follower, low)
                inside = (table.needed_s >= leaves) & (table.approach_m < high - EPSILON_M)
                table = table[inside | (table.entry & (span[0] == 0))]
            found.append(table)
    table = pd.concat(found, ignore_index=True)
    table = table.loc[table.groupby(["distance_m", "entry"]).gap_s.idxmax()]
    # Taking the first platform is no signal, so it is listed only where it sets the headway.
    table = table[~table.entry | (table.gap_s > table.gap_s[~table.entry].max() + 1e-6)]
    table["follower_s"] += table.gap_s.max()
    table["gap_s"] += follower.visits[0].departure - leader.visits[0].departure
    return table.drop(columns=["entry", "needed_s"]).reset_index(drop=True)


def _own_reservations(movement: Movement) -> list[Reservation]:
    seen: Counter[Section] = Counter()
    reservations = []
    for path_section in movement.blocks.path_sections:
        reservations.append((path_section.section, seen[path_section.section]))
        seen[path_section.section] += not path_section.overlap  # it runs over them next
    return reservations


def _reservations(
    journeys: Journeys, train: Train
) -> tuple[dict[Reservation, float], dict[Reservation, float]]:
    """When a train last frees each section, and when its head first enters it."""
    freed: dict[Reservation, float] = {}
    entered: dict[Reservation, float] = {}
    for movement, journey in journeys.items():
        if movement.train is train:
            reservations = _own_reservations(movement)
            freed.update(zip(reservations, release_times(journey, movement.blocks), strict=True))
            heads = journey.times_at(np.array(movement.blocks.enters))
            entered = dict(zip(reservations, heads, strict=True)) | entered
    return freed, entered


def _movement_headways(
    railway: Railway,
    movement: Movement,
    journey: Journey,
    freed: dict[Reservation, float],
    entered: dict[Reservation, float],
) -> pd.DataFrame:
    """A row for each need that the leader bears on. Positions are the movement's own."""
    blocks, reservations = movement.blocks, _own_reservations(movement)
    lineside, firsts = (
        Lineside(blocks, railway.signalling),
        list(blocks.first_path_section[:-1]),
    )
    cleared = np.maximum.reduceat(
        [freed.get(reservation, -inf) for reservation in reservations], firsts
    )
    # The leader's time at a signal is when it enters the first section from there that they share.
    shared = [n for n, reservation in enumerate(reservations) if reservation in entered]
    at_signals = np.searchsorted(blocks.enters, blocks.signals)
    heads = np.array([*(entered[reservations[n]] for n in shared), inf])[
        np.searchsorted(shared, np.maximum(firsts, at_signals))
    ]
    # Blocks are taken in turn, so one is of no use before those behind it are clear.
    so_far = np.maximum.accumulate(cleared + lineside.lags)
    needs = settled(lineside.needs(journey), np.maximum(so_far, -1e18))
    signal, aspect = (needs[:, column].astype(np.intp) for column in (SIGNAL, ASPECT))
    sharing = np.cumsum([0, *np.isfinite(cleared)])
    counts = sharing[signal + aspect + 1] > sharing[signal]
    needs, signal, aspect = needs[counts], signal[counts], aspect[counts]
    passing = journey.times_at(lineside.signals + EPSILON_M)[signal]
    lag = lineside.lags[signal + aspect]
    reaction = np.array([system.reaction for system in blocks.systems])[signal + aspect]
    t1, t2 = so_far[signal + aspect] - lag - heads[signal], passing - needs[:, TIME]
    names = (f"{movement.visits[0].station} platform", *blocks.signal_ids[1:])
    return pd.DataFrame(
        {
            "id": [names[k] for k in signal],
            "distance_m": np.maximum(lineside.signals[signal], blocks.stations[0]),
            "aspect": list(map(blocks.aspect_name, signal, aspect)),
            "approach_m": needs[:, POSITION],
            "approach_speed_kmh": _speeds(journey, needs[:, POSITION]) / KMH,
            "t1_s": t1,
            "t2_s": t2,
            "t3_s": lag - reaction,
            "t4_s": reaction,
            "headway_s": t1 + t2 + lag,
            "gap_s": so_far[signal + aspect] - needs[:, TIME],
            "leader_s": heads[signal],
            "follower_s": passing,
            "entry": signal == 0,
            "needed_s": needs[:, TIME],
        }
    )


def _speeds(journey: Journey, positions: Floats) -> Floats:
    _, along, speed = _points(journey)
    return np.asarray(np.sqrt(np.interp(positions, along, speed**2)))


def _departure(journeys: Journeys, train: Train, distance: float) -> float:
    """When a train leaves or passes the station at that distance along its way."""
    own = [m for m in journeys if m.train is train and m.visits[0].distance <= distance]
    movement = own[-1]
    position = distance - movement.visits[0].distance + movement.blocks.stations[0]
    part = next(p for p in journeys[movement].parts if p.end_position > position + EPSILON_M)
    return part.start_time + part.curve.time_at(position) - 1e-6


def _points(journey: Journey) -> Floats:
    """Rows of time, position and speed."""
    parts = []
    for part in journey.parts:
        curve = part.curve
        points = np.array([part.start_time + curve.time, curve.position, curve.speed])
        parts.append(points[:, curve.position <= part.end_position + EPSILON_M])
    return np.concatenate(parts, axis=1)


def _curves(journeys: Journeys, leader: Train, follower: Train, shift: float) -> pd.DataFrame:
    """Both trains along the follower's way, the follower `shift` after its timetable."""
    tables = []
    for role, train, later in (("leader", leader, 0.0), ("follower", follower, shift)):
        sign, offset = _alignment(train, follower)
        for movement, journey in journeys.items():
            if movement.train is train:
                time, position, speed = _points(journey)
                length = movement.course.vehicle.length
                centre = position - movement.blocks.stations[0] + movement.visits[0].distance
                head = offset + sign * centre - (length if sign < 0 else 0.0)
                columns = {"time_s": time + later, "head_m": head, "tail_m": head - sign * length}
                tables.append(pd.DataFrame({"role": role, **columns, "speed_kmh": speed / KMH}))
    return pd.concat(tables, ignore_index=True)


def _alignment(train: Train, follower: Train) -> tuple[int, float]:
    """(sign, offset) from a train's distances to the follower's, by their common stations."""
    along = {visit.station: visit for visit in reversed(follower.visits)}
    common = [visit for visit in train.visits if visit.station in along]
    if train is follower or not common:
        return 1, 0.0
    own, other = common[0], along[common[0].station]
    ways = [visit.leaving or visit.arriving for visit in (own, other)]
    if len(common) > 1:
        opposed = along[common[1].station].distance < other.distance
    else:
        opposed = len({hop.direction for hop in ways if hop}) > 1
    sign = -1 if opposed else 1
    return sign, other.distance - sign * own.distance
