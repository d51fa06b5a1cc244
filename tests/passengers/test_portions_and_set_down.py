"""Passengers in trains that split and join, and at calls where they may not board or alight."""

import pytest

import railmicro
from tests.portions import joining, splitting
from tests.railways import EIGHT, at, line, railway, train

ENGINES = {
    "run": railmicro.run,
    "block": lambda scenario: railmicro.predict(scenario, level="block"),
    "station": railmicro.predict,
}
each_engine = pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)
ROOM = {"capacity": 100, "max_passengers": 100, "doors": 4}


def people(origin, destination, count, start="7:50", end="7:55"):
    trip = {"origin": origin, "destination": destination, "passengers": count}
    return trip | {"start": start, "end": end}


def count(result, column, station):
    events = result["events"]
    return events[events.station == station].set_index("train")[column].to_dict()


@each_engine
def test_people_take_their_own_portion_and_keep_their_seats(engine):
    demand = [people("Alder", "North", 30), people("Alder", "South", 70)]
    result = engine(splitting(demand=demand, stock=ROOM))
    assert count(result, "load", "Fork") == {"N": 30, "S": 70}
    assert count(result, "alighted", "Fork") == {"N": 0, "S": 0}
    assert (result["passengers"].transfers == 0).all()
    assert sorted(set(result["passengers"].arrival_s.round() - EIGHT)) == [960, 1080]


@each_engine
def test_people_spread_over_portions_that_both_suit_them(engine):
    result = engine(joining(demand=[people("Fork", "Alder", 230)], stock=ROOM))
    assert count(result, "boarded", "Fork") == {"N": 100, "S": 100}
    assert result.summary["passengers"]["left_behind"] == 30


@each_engine
def test_a_coupled_train_waits_for_its_busiest_portion(engine):
    passengers = {"dwell": "flow", "mass_kg": 0, "flow": {"busiest_door": 4}}
    demand = [people("Birch", "South", 100)]
    result = engine(splitting(demand=demand, stock=ROOM, passengers=passengers))
    assert at(result, "N", "Birch", "departure_s") == pytest.approx(200 + 13 + 52, abs=0.1)


def two_trains(first_at_b, demand, **keys):
    trains = (
        train(name, ("A", None, t), ("B", t + 240, t + 300, more), ("C", t + 540, None))
        for name, t, more in (("1", 0, first_at_b), ("2", 900, {}))
    )
    stations = line({"A": 0, "B": 3000, "C": 6000})
    return railway(stations, *trains, demand=demand, stock={"capacity": 1000}, **keys)


@each_engine
def test_nobody_boards_where_a_train_only_sets_down(engine):
    result = engine(two_trains({"boarding": False}, [people("B", "C", 20), people("A", "B", 5)]))
    assert count(result, "boarded", "B") == {"1": 0, "2": 20}
    assert count(result, "alighted", "B") == {"1": 5, "2": 0}
    assert result.summary["passengers"]["left_behind"] == 0


@each_engine
def test_nobody_alights_where_a_train_only_takes_up(engine):
    result = engine(two_trains({"alighting": False}, [people("B", "C", 20), people("A", "B", 5)]))
    assert count(result, "boarded", "B") == {"1": 20, "2": 0}
    assert count(result, "alighted", "B") == {"1": 0, "2": 5}


@pytest.mark.parametrize("timing", ["depart", "arrive"])
@pytest.mark.parametrize(("rule", "trip"), [("boarding", "BC"), ("alighting", "AB")])
def test_the_equilibrium_keeps_to_the_same_rules(timing, rule, trip):
    # Train 2 is the natural one for a late deadline, so there the rule is put on that train.
    band = ("7:50", "7:55") if timing == "depart" else ("8:40", "8:45")
    scenario = two_trains({}, [people(*trip, 20, *band)], passengers={"timing": timing})
    barred = "1" if timing == "depart" else "2"
    for closed in (False, True):
        for call in scenario["timetable"]:
            call[rule] = not (closed and (call["train"], call["station"]) == (barred, "B"))
        loads = railmicro.assign(scenario)["events"].groupby("train").load.max()
        assert loads[barred] == pytest.approx(0 if closed else 20, abs=1e-3)
        assert loads.sum() == pytest.approx(20, abs=1e-3)


@each_engine
def test_a_train_that_enters_at_speed_is_crowded_only_from_its_first_stop(engine):
    """Half full, so each minute's ride feels 0.26 × 0.5 / (3.15 - 0.5) minutes longer."""
    calls = ("A", None, 0, {"stop": False}), ("B", 240, 300), ("C", 540, None)
    stations, demand = line({"A": 0, "B": 3000, "C": 6000}), [people("B", "C", 50)]
    result = engine(railway(stations, train("1", *calls), demand=demand, stock=ROOM))
    parts = result.summary["passengers"]["disutility_parts_min"]
    assert parts["crowding"] == pytest.approx(parts["ride"] * 0.26 * 0.5 / 2.65)
