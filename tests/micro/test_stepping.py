"""A simulation can be stopped, looked at and continued."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import railmicro
from tests.feasible import feasible_scenario
from tests.railways import EIGHT, line, railway, train

ASPECTS = [{"name": "red", "speed_kmh": 0}, {"name": "yellow", "speed_kmh": 45}, {"name": "green"}]


@pytest.fixture
def simulation():
    """One train of 160 m, which gains 0.8 m/s² up to 25 m/s, with its head starting at 80 m."""
    track = line({"A": 0, "B": 5000}, signals=[1000, 2000, 3000, 4000])
    calls = train("T", ("A", -30, 0), ("B", 300, None))
    scenario = railway(track, calls, signalling={"aspects": ASPECTS})
    return railmicro.Simulation(scenario, strategy="fastest")


def test_a_train_is_where_constant_acceleration_puts_it(simulation):
    assert simulation.trains().empty
    for seconds, head, kmh in [(-10, 80, 0), (20, 80 + 160, 57.6), (131.25, 80 + 2890.625, 90)]:
        simulation.advance_to(EIGHT + seconds)
        (row,) = simulation.trains().itertuples()
        assert (row.position_m, row.speed_kmh) == pytest.approx((head, kmh), abs=0.01)
        assert (row.train, row.next_station, row.at == "A") == ("T", "B", kmh == 0)
    simulation.advance_to("9:00")
    assert simulation.trains().empty


def test_the_aspects_step_up_behind_the_train(simulation):
    simulation.advance_to(EIGHT + 152)  # the head is at 3,489 m
    signals = simulation.signals().set_index("signal")
    shown = signals.aspect[["S1000", "S2000", "S3000", "S4000"]]
    assert list(shown) == ["green", "yellow", "red", "green"]
    assert signals.train.dropna().to_dict() == {"S4000": "T"}


def test_it_cannot_go_back(simulation):
    simulation.advance_to("8:01")
    with pytest.raises(railmicro.InputError, match="08:00:00 is past"):
        simulation.advance_to("8:00")


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from(["planned", "first-come"]))
def test_stepping_changes_nothing_and_shows_what_the_finished_day_recorded(seed, order):
    scenario = railmicro.load_scenario(feasible_scenario(seed, trains=8))
    whole = railmicro.run(scenario, order=order, seed=seed)
    stepped = railmicro.Simulation(scenario, order=order, seed=seed)
    events, points = whole["events"], whole["trajectory"]
    starts = events.groupby("train").departure_s.min()
    ends = events.groupby("train").arrival_s.max()
    for time in np.linspace(starts.min(), ends.max(), 25)[1:-1]:
        stepped.advance_to(time)
        trains = stepped.trains().set_index("train")
        for name in starts.index[(starts < time) & (time < ends)]:
            own = points[points.train == name]
            before, after = own[own.time_s <= time].iloc[-1], own[own.time_s > time].iloc[0]
            assert before.distance_m - 1e-6 <= trains.distance_m[name] <= after.distance_m + 1e-6
    for name, table in whole.tables.items():
        assert stepped.result()[name].equals(table)
