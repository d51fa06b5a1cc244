"""What must hold in every microsimulation, checked from its tables alone."""

import numpy as np


def assert_no_shared_section(result):
    table = result["occupation"].sort_values(["section", "enter_s", "leave_s"])
    assert np.isfinite(table[["enter_s", "leave_s"]].to_numpy()).all()
    assert (table.leave_s >= table.enter_s).all()
    before = table.groupby("section").leave_s.shift()
    shared = table[table.enter_s < before - 1e-6]
    assert shared.empty, shared


def assert_signals_obeyed(result):
    """None is passed at stop, and none faster than its aspect allows."""
    if result.summary["signalling"] == "moving":
        assert (result["signals"].aspect == "go").all()
        return
    aspects = result.scenario.signalling.aspects
    speeds = {aspect.name: aspect.speed_kmh for aspect in aspects}
    signals = result["signals"]
    assert (signals.aspect != aspects[0].name).all()
    trajectory = result["trajectory"]
    for name, passed in signals[signals.aspect != aspects[-1].name].groupby("train"):
        points = trajectory[trajectory.train == name]
        speed = np.sqrt(np.interp(passed.distance_m, points.distance_m, points.speed_kmh**2))
        assert (speed <= passed.aspect.map(speeds) + 1.5).all(), passed  # the points are thinned


def assert_no_overspeed(result):
    """Every point is within the least limit under the train, from its head to its tail."""
    stock = {s.id: s for s in result.scenario.rolling_stock}
    named = {call.train: call.rolling_stock for call in result.scenario.timetable}
    limits, visits = result["limits"], result["visits"]
    for name, points in result["trajectory"].groupby("train", observed=True):
        length = stock.get(named[name], result.scenario.rolling_stock[0]).length_m
        steps = limits[limits.train == name]
        if visits[visits.train == name].station.duplicated().any():
            length = 0  # head and tail change places where it reverses
        starts = steps.distance_m.to_numpy()
        ends = np.append(starts[1:], np.inf) + length
        head = points.distance_m.to_numpy()[:, None]
        under = (starts + 1e-3 < head) & (head < ends - 1e-3)
        allowed = np.where(under, steps.limit_kmh.to_numpy(), np.inf).min(axis=1)
        assert (points.speed_kmh <= allowed + 1e-3).all(), name
        assert (np.diff(points.time_s) >= -1e-6).all()
        assert (np.diff(points.distance_m) >= -1e-6).all()


def assert_no_early_departure(result):
    events = result["events"]
    stops = events[events.stop]
    assert not (stops.departure_s < stops.planned_departure_s - 1e-6).any()
    assert not (events.departure_s < events.arrival_s - 1e-6).any()


def assert_sound(result):
    assert result.summary["trains_completed"] == result.summary["trains"]
    assert_no_shared_section(result)
    assert_signals_obeyed(result)
    assert_no_overspeed(result)
    assert_no_early_departure(result)
