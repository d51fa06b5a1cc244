import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

import simulator
from tests.feasible import feasible_scenario
from tests.railways import EIGHT, line, railway, train

# The unit of 250 t reaches 25 m/s in 31.25 s over 390.625 m, and stops in 25 s over 312.5 m.
KINETIC = 250e3 * 25**2 / 2 / 3.6e6
RUNNING = 31.25 + 25 + (3000 - 390.625 - 312.5) / 25
BRAKES_AT = RUNNING - 25
STATIONS = {"A": 500, "B": 3500}
REGENERATES = {"regeneration_efficiency": 1}


def energy(*trains, stations=STATIONS, stock=None, **keys):
    trains = trains or [train("T", ("A", None, 0), ("B", 200, None))]
    scenario = railway(line(stations, **keys), *trains, stock=stock)
    return simulator.energy(scenario, strategy="fastest")


def meeting(**keys):
    """One train starts from B just as the other begins to brake for it."""
    down = train("D", ("A", None, 0), ("B", 200, None))
    up = train("U", ("B", None, BRAKES_AT), ("A", 400, None))
    return energy(down, up, stock=REGENERATES, **keys)


def test_losses_and_auxiliaries_while_moving_and_standing():
    calls = train("T", ("A", None, 0), ("B", 200, 300), ("C", 500, None))
    stock = {"traction_efficiency": 0.8, "auxiliary_power_kw": 36}
    result = energy(calls, stations=STATIONS | {"C": 6500}, stock=stock)
    sections = result["sections"]
    assert list(sections["from"] + sections["to"]) == ["AB", "BC"]
    assert list(sections.traction_energy_kwh) == approx([KINETIC] * 2)
    assert list(sections.auxiliary_energy_kwh) == approx([RUNNING / 100, 3])
    assert result.summary["supply_energy_kwh"] == approx(2 * KINETIC / 0.8 + RUNNING / 100 + 3)


def test_auxiliaries_run_while_a_unit_turns_back():
    out = train("T", ("A", None, 0), ("B", 200, None), next_train="R")
    result = energy(
        out, train("R", ("B", None, 600), ("A", 800, None)), stock={"auxiliary_power_kw": 36}
    )
    assert result.summary["auxiliary_energy_kwh"] == approx((600 + RUNNING) / 100)


def test_the_peak_is_the_last_whole_second_of_acceleration():
    summary = energy().summary
    assert summary["peak_power_kw"] == approx(200 * 0.8 * 30.5, rel=0.01)
    assert summary["peak_time_s"] == EIGHT + 30
    assert summary["peak_quarter_hour_kw"] == approx(4 * KINETIC)


@pytest.mark.parametrize(
    ("limit", "share"),
    [
        ({}, 1),
        ({"min_regeneration_speed_kmh": 45}, 0.75),
        ({"min_regeneration_speed_kmh": 100}, 0),
        ({"max_regeneration_power_kw": 0.8 * 250 * 12.5}, 0.75),
    ],
)
def test_a_lone_train_wastes_what_it_regenerates(limit, share):
    summary = energy(stock={"regeneration_efficiency": 0.8} | limit).summary
    assert summary["regenerated_energy_kwh"] == approx(0.8 * share * KINETIC, rel=1e-3)
    assert summary["wasted_energy_kwh"] == approx(summary["regenerated_energy_kwh"])
    assert summary["supply_energy_kwh"] == approx(KINETIC)


def test_a_starting_train_takes_up_the_lesser_power_at_each_instant():
    # It draws 160 t kW while the other gives 250 (25 - t) kW: the lesser makes a triangle.
    crossing = 250 * 25 / 410
    taken_up = 25 * 160 * crossing / 2 / 3600
    trains = meeting()["trains"].set_index("train")
    assert list(trains.taken_up_energy_kwh) == approx([taken_up, 0], rel=0.005)
    assert list(KINETIC - trains.supply_energy_kwh) == approx([0, taken_up], rel=0.005, abs=1e-9)


def test_power_does_not_pass_between_feeding_sections():
    steps = [{"id": "west", "from_m": 0}, {"id": "east", "from_m": 3500 - 312.5 / 4}]
    result = meeting(feeding_sections=steps)
    # The braking train reaches the boundary after 12.5 s, and the other leaves it 13.98 s in.
    leaves = (2 * 312.5 / 4 / 0.8) ** 0.5
    feeders = result["feeding_sections"].set_index("feeding_section")
    assert feeders.taken_up_energy_kwh["west"] == 0
    assert feeders.taken_up_energy_kwh["east"] == approx(
        80 * (leaves**2 - 12.5**2) / 3600, rel=0.01
    )
    assert set(result["feeding_power"].feeding_section) == {"west", "east"}


@pytest.mark.parametrize("payload", [0.0, 50e3])
def test_height_counts_with_its_sign_and_the_payload(payload):
    trips = [
        {"origin": a, "destination": b, "start": "7:00", "end": "7:00", "passengers": payload / 50}
        for a, b in ("AB", "BA")
    ]
    calls = train("T", ("A", None, 0), ("B", 200, 300), ("A", 600, None))
    hilly = line(STATIONS, gradients=[{"from_m": 1000, "permille": 10}])
    scenario = railway(hilly, calls, demand=trips, passengers={"mass_kg": 50})
    result = simulator.energy(scenario, strategy="fastest")
    lift = (250e3 + payload) * 9.81 * 25 / 3.6e6
    assert list(result["sections"].potential_energy_kwh) == approx([lift, -lift])
    assert result.summary["max_train_balance_error"] < 1e-6


@settings(max_examples=15)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["timed", "fastest"]),
    st.sampled_from(["planned", "first-come"]),
)
def test_energy_balances_on_random_railways(seed, strategy, order):
    scenario = feasible_scenario(seed, trains=10)
    assume(scenario["timetable"])
    for stock in scenario["rolling_stock"]:
        stock |= {
            "traction_efficiency": 0.9,
            "regeneration_efficiency": 0.7,
            "auxiliary_power_kw": 80,
        }
        stock["rotating_mass_factor"] = 1.08
    scenario["lines"][0]["feeding_sections"] = [
        {"id": f"F{n}", "from_m": 2700 * n} for n in range(3)
    ]
    options = {"strategy": strategy, "order": order, "seed": seed}
    result = simulator.energy(scenario, **options)
    for name in ("trains", "sections"):
        kwh = result[name].rename(columns=lambda column: column.removesuffix("_energy_kwh"))
        spent = kwh.resistance + kwh.braking + kwh.potential + kwh.kinetic
        work = np.maximum(kwh.traction, kwh.resistance + kwh.braking)
        assert (abs(kwh.traction - spent) <= 1e-3 * work).all()
    total = kwh.sum(numeric_only=True)
    assert total.traction == approx(
        simulator.run(scenario, **options).summary["traction_energy_kwh"], rel=1e-3
    )
    used = total.traction + total.loss + total.auxiliary
    assert total.supply == approx(used - total.regenerated + total.wasted)
    for kind in ("supply", "taken_up", "wasted"):
        assert result["power"][f"{kind}_kw"].sum() / 3600 == approx(total[kind], abs=1e-4)
    assert abs(result.summary["balance_error"]) < 1e-3


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stock": {"traction_efficiency": 85}}, "traction_efficiency"),
        ({"stock": {"min_regeneration_speed_kmh": 5}}, "no regeneration_efficiency"),
        ({"feeding_sections": [{"id": n, "from_m": 0} for n in "ab"]}, "two different feeding"),
    ],
)
def test_bad_electrics_are_refused(keys, words):
    with pytest.raises(simulator.InputError, match=words):
        energy(**keys)


def test_energy_balances_where_trains_leave_their_curves_hundreds_of_times():
    result = simulator.energy(feasible_scenario(45, trains=12), seed=45, signalling="moving")
    assert result.summary["max_train_balance_error"] < 1e-6
