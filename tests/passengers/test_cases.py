"""Passengers against answers worked out by hand."""

import pytest
from pytest import approx

from simulator import predict, run
from tests.railways import DOWN_LOOP, EIGHT, at, line, railway, train

MAIN = line({"A": 0, "B": 2000, "C": 4000}, platforms={"B": DOWN_LOOP})
ENGINES = pytest.mark.parametrize("engine", [run, predict])


def people(origin, destination, count, start=-60, end=None):
    band = {"start": EIGHT + start, "end": EIGHT + (start if end is None else end)}
    return {"origin": origin, "destination": destination, "passengers": count, **band}


def local(name, start, **keys):
    return train(
        name, ("A", None, start), ("B", start + 130, start + 135), ("C", start + 265, None), **keys
    )


def totals(result):
    return result.summary["passengers"]


def test_the_crossing(cases):
    found = totals(predict(cases / "crossing"))
    assert (found["count"], found["mean_disutility_min"]) == (12_800, approx(15.0625))


@pytest.mark.parametrize("late", [1, 3.5, 6])
@pytest.mark.parametrize(
    ("demand", "terms"), [("even", (30, 400, -2000)), ("through", (36, 280, -400))]
)
def test_holding_against_releasing_at_the_crossing(cases, late, demand, terms):
    scenario = {
        "extends": cases / "crossing",
        "demand": str(cases / "crossing" / f"demand-{demand}.csv"),
        "delays": [{"train": "N6", "station": "X", "event": "arrival", "seconds": 60 * late}],
    }
    release = {"edit": "disconnect", "station": "X", "feeder": "N6", "connecting": "W6"}
    held, released = (totals(predict(scenario, edits=edits)) for edits in ([], [release]))
    change = held["total_disutility_min"] - released["total_disutility_min"]
    assert change == approx(terms[0] * late**2 + terms[1] * late + terms[2], abs=1)


@ENGINES
def test_ten_board_a_full_train_that_ten_leave_and_the_rest_wait(engine):
    demand = [people("A", "B", 10), people("A", "C", 90), people("B", "C", 14, 0, 100)]
    result = engine(
        railway(MAIN, local("1", 0), local("2", 600), stock={"max_passengers": 100}, demand=demand)
    )
    at_b = result["events"].query("station == 'B'")
    assert at_b[["alighted", "boarded", "left_behind"]].values.tolist() == [[10, 10, 4], [0, 4, 0]]
    assert result["passengers"].left_behind.tolist()[100:] == [0] * 10 + [1] * 4
    assert result["passengers"].delay_s.tolist()[-5:] == approx([0, 600, 600, 600, 600], abs=0.1)


@ENGINES
def test_a_hundred_people_at_a_tenth_of_a_second_take_ten(engine):
    flow = {"fixed_s": 0, "boarding_s": 0.1}
    scenario = railway(
        MAIN,
        local("1", 0),
        stock={"doors": 1},
        demand=[people("B", "C", 100)],
        passengers={"dwell": "flow", "flow": flow},
    )
    assert at(engine(scenario), "1", "B", "departure_s") == approx(140, abs=0.01)


@ENGINES
def test_the_load_slows_the_train(engine):
    # 1,000 people of 62.5 kg make 250 t into 312.5 t, so it gains 0.64 m/s².
    scenario = railway(
        MAIN,
        train("1", ("A", None, 0), ("B", 60, None)),
        demand=[people("A", "B", 1000)],
        passengers={"mass_kg": 62.5},
    )
    assert at(engine(scenario), "1", "B", "arrival_s") == approx(80 + 25 / 1.28 + 12.5, abs=0.05)


@pytest.mark.parametrize(
    ("crowding", "cost", "crush"),
    [
        ({}, 0.26 * 2 / (3.15 - 2), 0.26 * 99),
        ({"alpha": 0.1, "exponent": 3}, 0.8, 0.1 * (0.99 * 3.15) ** 3),
        (
            {"table": [{"load": 1, "cost": 0.1}, {"load": 1.5, "cost": 0.3}]},
            0.5,
            0.4 * 0.99 * 3.15 - 0.3,
        ),
    ],
)
def test_disutility_in_its_parts(crowding, cost, crush):
    scenario = railway(
        MAIN,
        local("1", 0),
        stock={"capacity": 50},
        demand=[people("A", "C", 100), people("C", "A", 1)],
        passengers={"weights": {"crowding": crowding}},
    )
    assert totals(predict(scenario))["disutility_parts_min"] == approx(
        {
            "ride": 100 * 265 / 60,
            "crowding": 100 * cost * 265 / 60,
            "wait": 1.6 * 100,
            "transfer": 0,
            # A day's wait, 4 km at 30 km/h in a crush, and the penalty.
            "stranded": 1.6 * 1440 + 8 * (1 + crush) + 180,
        }
    )


def trains_taken(result):
    return result["legs"].groupby("passenger").train.agg(lambda names: "".join(names)).tolist()


def overtake(**keys):
    """A local that an express passes at B. Changing to it at B saves four minutes."""
    return railway(
        MAIN,
        train("L", ("A", None, 0), ("B", 130, 500), ("C", 630, None)),
        train("X", ("B", None, 260), ("C", 390, None)),
        **keys,
    )


def test_types_and_stairs_decide_a_change():
    def taken(kind, **keys):
        settings = {"types": {kind: 1}, "weights": {"transfer_min": 2}}
        return trains_taken(
            predict(overtake(demand=[people("A", "C", 1)], passengers=settings, **keys))
        )

    stairs = [{"station": "B", "seconds": 130, "by": "stairs"}]
    assert taken("least_disutility") == taken("earliest_arrival", transfers=stairs) == ["LX"]
    assert taken("fewest_transfers") == taken("least_disutility", transfers=stairs) == ["L"]
    assert taken("earliest_arrival", transfers=[{"seconds": 131}]) == ["L"]


def test_a_crowd_avoider_lets_a_packed_train_go():
    scenario = railway(
        MAIN,
        local("1", 0),
        local("2", 120),
        stock={"capacity": 40},
        demand=[people("A", "C", 110)],
        passengers={"types": {"least_disutility": 10, "crowd_avoiding": 1}},
    )
    result = predict(scenario)
    avoiders = (result["passengers"].type == "crowd_avoiding").tolist()
    assert sum(avoiders) == 10
    assert trains_taken(result) == ["2" if avoids else "1" for avoids in avoiders]


@ENGINES
@pytest.mark.parametrize(("lag", "taken"), [(0, "L"), (400, "X")])
def test_people_act_on_a_delay_only_once_it_is_announced(engine, lag, taken):
    """The express is stuck at A from 100 s. Whoever has not heard by 300 s lets the local go."""
    scenario = railway(
        line({"A": 0, "B": 2000, "C": 6000}, tracks=4),
        train("L", ("B", None, 300), ("C", 900, None)),
        train("X", ("A", None, 100), ("B", 290, 320), ("C", 530, None), track="fast"),
        demand=[people("B", "C", 1)],
        delays=[{"train": "X", "station": "A", "seconds": 1200}],
        passengers={"announcements": {"lag_s": lag}},
    )
    assert trains_taken(engine(scenario)) == [taken]


def test_people_with_a_deadline_take_the_best_train_that_meets_it():
    scenario = railway(
        MAIN,
        *(local(str(n), 600 * n) for n in range(3)),
        demand=[people("A", "C", 1, 1000)],
        passengers={"timing": "arrive"},
    )
    result = predict(scenario)
    assert trains_taken(result) == ["1"]
    assert totals(result)["total_disutility_min"] == approx((265 + 1.6 * 135) / 60)


@ENGINES
def test_a_small_delay_grows_with_flow_dwell_and_not_with_fixed(engine):
    """Bunching: the late train finds more people at each stop, and the one behind it fewer."""
    stations = {f"S{n}": 1000 * n for n in range(10)}

    def trip(n):
        calls = [(s, 300 * n + 110 * k - 40, 300 * n + 110 * k) for k, s in enumerate(stations)]
        return train(str(n), (*calls[0][:1], None, calls[0][2]), *calls[1:])

    def delays(dwell):
        scenario = railway(
            line(stations),
            *map(trip, range(4)),
            stock={"doors": 1},
            rules={"dwell": [{"seconds": 40}]},
            demand=[
                people(f"S{k}", f"S{k + 1}", 400, 110 * k - 300, 110 * k + 900) for k in range(1, 9)
            ],
            delays=[{"train": "2", "station": "S0", "seconds": 20}],
            passengers={
                "dwell": dwell,
                "mass_kg": 0,
                "flow": {"fixed_s": 0, "alighting_s": 0, "boarding_s": 0.42},
            },
        )
        result = engine(scenario)
        return [at(result, "2", f"S{k}", "departure_s") - 600 - 110 * k for k in (1, 8)]

    fixed, flow = delays("fixed"), delays("flow")
    assert fixed[1] <= fixed[0] <= 20
    assert flow[1] > 1.5 * flow[0] > 30


def test_the_critical_path_names_a_delay_that_passengers_cause():
    scenario = railway(
        MAIN,
        local("1", 0),
        stock={"doors": 1},
        demand=[people("B", "C", 200)],
        passengers={"dwell": "flow"},
    )
    root = predict(scenario)["critical_path"].iloc[0]
    assert (root.station, root.rule) == ("B", "passengers")
    assert root.delay_s == approx(13 + 200 * 0.52 - 5)
