import json
from math import sqrt
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import railmicro
from infrastructure.base.records import records_of
from simulator.engines.supply.circuit import NODE, VOLTAGES, line_loss, solve, substation_current
from tests.railways import at, line, railway, train

SNAPSHOTS = json.loads((Path(__file__).parents[1] / "cases/dc-supply/snapshots.json").read_text())
LIMITS = np.array([(1000, 1350, 1800, 1950)], VOLTAGES)
STATIONS = {"A": 500, "B": 3500}
DOWN = train("D", ("A", None, 0), ("B", 200, None))
KINETIC = 250e3 * 25**2 / 2 / 3.6e6  # of the unit at line speed, in kWh
BRAKES_AT = 31.25 + (3000 - 390.625 - 312.5) / 25


def supply(*positions, ohm=0.03, ohm_per_km=0.045, volts=1650, **keys):
    substations = [
        {"id": f"S{p}", "position_m": p, "no_load_v": volts, "ohm": ohm, **keys} for p in positions
    ]
    return {"ohm_per_km": ohm_per_km, "substations": substations}


def fed(power_supply, *trains, stock=None, **keys):
    track = line(STATIONS, power_supply=power_supply, **keys)
    return railway(track, *(trains or [DOWN]), stock=stock)


def energy(*given, **keys):
    return railmicro.energy(fed(*given, **keys), strategy="fastest")


def snapshot(places, off, trains, ohm=0.03, ohm_per_km=0.045, reversible=False):
    """The solved ties, the trains in the order given, and the loss. Trains are (track, m, kW)."""
    gives = np.array([0, *((n not in off) / ohm for n in range(len(places))), 0])
    ties = records_of(
        NODE, position=[-np.inf, *places, np.inf], no_load=1650, gives=gives, tracks=2
    )
    ties["takes"] = gives * reversible
    track, position, kw = np.array(trains, float).T
    gap, asked = np.searchsorted(places, position), np.maximum(kw, 0) * 1e3
    loads = records_of(NODE, position=position, gap=gap, track=track, wanted=asked, full=asked)
    loads["returned"] = np.maximum(-kw, 0) * 1e3
    order = np.lexsort((position, track, gap))
    nodes = np.zeros(len(ties) + len(loads), NODE)
    nodes[: len(ties)], nodes[len(ties) :] = ties, loads[order]
    nodes["voltage"] = 1650
    assert solve(nodes, len(ties), len(nodes), ohm_per_km / 1000, LIMITS)
    solved = nodes[len(ties) :][np.argsort(order)]
    return nodes[1 : len(ties) - 1], solved, line_loss(nodes, len(nodes))


def test_the_snapshots_that_ngspice_solved():
    places = SNAPSHOTS["network"]["substations_m"]
    for case in SNAPSHOTS["cases"]:
        asked = [(t["track"] - 1, t["position_m"], t["asked_kw"]) for t in case["trains"]]
        ties, trains, loss = snapshot(places, case["substations_off"], asked)
        assert trains["voltage"] == approx([t["voltage_v"] for t in case["trains"]], abs=0.01)
        assert ties["voltage"] == approx(case["substation_voltage_v"], abs=0.01)
        currents = [substation_current(tie) for tie in ties]
        assert currents == approx(case["substation_current_a"], abs=0.05)
        assert loss / 1e3 == approx(case["line_loss_kw"], abs=0.05)


def test_random_circuits_are_solved_and_balance():
    random = np.random.default_rng(0)
    for _ in range(400):
        places = np.sort(random.uniform(0, 20e3, random.integers(1, 6)))
        trains = random.uniform((0, -2e3, -6e3), (2, 22e3, 6e3), (random.integers(1, 14), 3))
        trains[:, 0] //= 1
        off = [n for n in range(1, len(places)) if random.random() < 0.3]
        ohms = 10 ** random.uniform(-4, -0.5, 2)
        ties, solved, loss = snapshot(places, off, trains, *ohms, random.random() < 0.3)
        volts, kw = solved["voltage"], trains[:, 2]
        shares = np.clip(np.where(kw > 0, (volts - 1000) / 350, (1950 - volts) / 150), 0, 1)
        given = sum(substation_current(tie) * tie["voltage"] for tie in ties)
        assert given == approx(1e3 * kw @ shares + loss, abs=50)


@pytest.mark.parametrize(("tracks", "parallel"), [(1, 1), (2, 2), (4, 4)])
def test_a_steady_load_has_the_voltage_of_the_closed_form(tracks, parallel):
    """Beyond the last substation, which is off: all tracks feed it, and one goes on from there."""
    power_supply = supply(-1500, -500)
    power_supply["substations"][1]["in_service"] = False
    standing = train("D", ("A", 0, 100), ("B", 300, None))
    result = energy(power_supply, standing, stock={"auxiliary_power_kw": 500}, tracks=tracks)
    ohm = 0.03 + 0.045 / parallel + 0.045
    first = result["train_voltages"].iloc[0]
    assert first.voltage_v == approx((1650 + sqrt(1650**2 - 4 * ohm * 500e3)) / 2, abs=0.01)
    assert (first.position_m, first.power_kw) == approx((500, 500))
    assert list(result["substations"].supply_energy_kwh > 0) == [True, False]


def test_only_a_reversible_substation_takes_a_lone_trains_regeneration():
    stock = {"regeneration_efficiency": 1}
    one_way = energy(supply(0, 4000, ohm=0, ohm_per_km=0), stock=stock).summary
    assert one_way["supply_energy_kwh"] == approx(KINETIC, rel=1e-4)
    assert one_way["wasted_energy_kwh"] == approx(KINETIC, rel=1e-4)
    assert one_way["max_voltage_v"] == approx(1950)
    both = energy(supply(0, 4000, ohm=0, ohm_per_km=0, reversible=True), stock=stock).summary
    assert both["fed_back_energy_kwh"] == approx(KINETIC, rel=1e-3)
    assert both["supply_energy_kwh"] == approx(0, abs=1e-3)


def test_resistance_limits_what_a_distant_train_can_take_up():
    far = train("U", ("A", None, BRAKES_AT), ("B", 400, None))
    taken = [
        energy(supply(0, ohm_per_km=r), DOWN, far, stock={"regeneration_efficiency": 1}).summary
        for r in (0.0, 0.1)
    ]
    # One's power rises by 160 kW a second, while the other's falls by 250 kW a second for 25 s.
    triangle = 25 / 2 * 160e3 * (25 * 250 / 410) / 3.6e6
    assert taken[0]["taken_up_energy_kwh"] == approx(triangle, rel=0.005)
    assert 0 < taken[1]["taken_up_energy_kwh"] < 0.95 * triangle


@pytest.mark.parametrize("ohm", [0.12, 0.3, 0.8])
def test_low_voltage_slows_a_train_as_the_equation_of_motion_says(ohm):
    def share(speed, position):
        resistance, asked = ohm + 0.045e-3 * abs(position), 200e3 * max(speed, 0)

        def surplus(v):
            return v * (1650 - v) / resistance - asked * min((v - 1000) / 350, 1)

        return min((brentq(surplus, 1000, 1651) - 1000) / 350, 1)

    def ends(_, state):
        return min(25 - state[1], 3500 - state[0] - state[1] ** 2 / 2)

    ends.terminal = True
    motion = solve_ivp(
        lambda _, s: (s[1], 0.8 * share(s[1], s[0])), (0, 999), (500, 0), events=ends, rtol=1e-8
    )
    position, speed = motion.y[:, -1]
    arrival = motion.t[-1] + speed + (3500 - position - speed**2 / 2) / speed
    scenario = fed(supply(0, ohm=ohm))
    result = railmicro.energy(scenario, strategy="fastest")
    assert arrival > BRAKES_AT + 25.2
    assert at(result, "D", "B", "arrival_s") == approx(arrival, abs=0.15)
    assert result.summary["min_voltage_v"] == approx(1000 + 350 * share(speed, position), abs=3)
    assert abs(result.summary["supply_balance_error"]) < 1e-3
    assert result.summary["max_train_balance_error"] < 1e-6
    run = railmicro.run(scenario, strategy="fastest")
    assert at(run, "D", "B", "arrival_s") == at(result, "D", "B", "arrival_s")


def test_a_driver_with_time_in_hand_makes_up_for_low_voltage():
    result = railmicro.energy(fed(supply(0, ohm=0.3), train("D", ("A", None, 0), ("B", 175, None))))
    assert result.summary["trains_cut"] == 1
    assert at(result, "D", "B", "arrival_s") == approx(175, abs=0.3)


@pytest.mark.parametrize(
    ("power_supply", "stock"),
    [
        (supply(0, in_service=False), {}),
        (supply(0, ohm=20), {}),
        (supply(0, ohm=1), {"auxiliary_power_kw": 900}),
    ],
)
def test_a_supply_that_cannot_carry_its_load_names_the_place_and_time(power_supply, stock):
    with pytest.raises(
        railmicro.OperationError, match=r"main .* 0?8:00:0\d\. At 5\d\d m.* train D"
    ):
        energy(power_supply, stock=stock)


@pytest.mark.parametrize(
    ("power_supply", "words"),
    [
        (supply(), "no substations"),
        (supply(0, 0), "listed twice"),
        (supply(0) | {"min_v": 1400}, "min_v is 1400 V"),
        (supply(0) | {"full_regeneration_v": 1500, "max_v": 1600}, "gives 1650 V"),
        (supply(0, volts=1.65), "no_load_v"),
    ],
)
def test_faults_in_a_supply(power_supply, words):
    with pytest.raises(railmicro.InputError, match=words):
        railmicro.load_scenario(fed(power_supply))


def test_a_weakly_fed_timetable_balances_beside_a_line_with_no_voltages(tmp_path):
    given = railmicro.load_scenario("commuter").model_dump(by_alias=True, exclude_defaults=True)
    given["lines"][0]["power_supply"] = supply(0, 7500, 15000, 22500)
    result = railmicro.energy(given)
    summary, substations = result.summary, result["substations"]
    assert summary["trains_cut"] and 1035 < summary["min_voltage_v"] < 1350
    assert abs(summary["supply_balance_error"]) < 1e-3
    assert summary["max_train_balance_error"] < 1e-3
    by_line = result["feeding_sections"].set_index("feeding_section").supply_energy_kwh
    assert substations.supply_energy_kwh.sum() == approx(by_line["main"])
    assert by_line.sum() == approx(summary["supply_energy_kwh"])
    assert result["voltages"].min_voltage_v.min() == summary["min_voltage_v"]
    assert result["trains"].min_voltage_v.min() == summary["min_voltage_v"]
    railmicro.save_scenario(result.scenario, tmp_path / "saved")
    saved = railmicro.load_scenario(tmp_path / "saved")
    assert saved.lines[0].power_supply == result.scenario.lines[0].power_supply
