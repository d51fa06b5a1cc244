"""The braking curves of ETCS, against closed forms and against ERA's tool."""

import pandas as pd
import pytest
from pytest import approx

import railmicro
from tests.railways import line

GAMMA = {
    "decelerations": [{"emergency_m_per_s2": 1.0, "service_m_per_s2": 1.0}],
    "emergency_build_up_s": 2.5,
    "service_build_up_s": 2.5,
}
LAMBDA = {"brake_position": "freight_g", "brake_percentage": 100}
POSITIONS = {
    "PassengerTrainInP": "passenger_p",
    "FreightTrainInP": "freight_p",
    "FreightTrainInG": "freight_g",
}


def scenario(etcs, /, length=400, gradients=(), **signalling):
    slopes = [{"from_m": start, "permille": permille} for start, permille in gradients]
    return {
        "rolling_stock": [{"id": "u", "length_m": length, "max_speed_kmh": 190, "etcs": etcs}],
        "lines": [line({"A": 0, "B": 9000}, gradients=slopes)],
        "signalling": signalling,
    }


def at_90(result):
    curves = result["curves"]
    return curves[curves.speed_kmh == 90].set_index("curve").distance_before_target_m


def test_the_curves_are_those_of_eras_tool(shared):
    expected = pd.read_csv(shared / "data/etcs/curves.csv")
    for case in pd.read_csv(shared / "data/etcs/cases.csv").to_dict("records"):
        etcs = dict(GAMMA)
        if case["model"] == "lambda":
            etcs = {key: case[key] for key in ("brake_percentage", "kv_int", "kr_int", "kt_int")}
            etcs["brake_position"] = POSITIONS[case["brake_position"]]
        for key in ("traction_cut_off_s", "service_brake_interface", "traction_cut_off_interface"):
            etcs[key] = case[key]
        if pd.notna(case["rotating_mass_pct"]):
            etcs["rotating_mass_percent"] = case["rotating_mass_pct"]
        gradients = [tuple(map(float, step.split(":"))) for step in case["gradients"].split()]
        found = railmicro.braking(scenario(etcs, case["length_m"], gradients), "u", 7000, 0)
        own = expected[(expected.case == case["case"]) & (expected.speed_kmh >= 10)]
        # Above 160 km/h the reference repeats the indication for 160 km/h, so it is held to that.
        capped = own.speed_kmh.clip(upper=160).where(own.curve == "Indication", own.speed_kmh)
        both = own.assign(speed_kmh=capped).merge(found["curves"], on=["curve", "speed_kmh"])
        assert len(both) == len(own) and both.curve.nunique() == 6
        errors = both.distance_before_target_m_x - both.distance_before_target_m_y
        assert errors.abs().max() < 0.5, case["case"]


def test_an_end_of_authority_has_the_service_curve_and_the_emergency_curve_beyond_it():
    rates = {"emergency_m_per_s2": 1.25, "service_m_per_s2": 0.5, "kdry": 0.8, "kwet": 0.6}
    etcs = GAMMA | {"decelerations": [rates], "service_brake_interface": True}
    national = {"available_adhesion": 0.5, "version": "3.6.0"}
    result = railmicro.braking(scenario(etcs, overlap_m=100, etcs=national), "u", 7000)
    found, safe = at_90(result), 1.25 * 0.8 * (0.6 + 0.5 * 0.4)
    assert found["EBI"] == approx(25**2 / (2 * safe) + 2.5 * 25 - 100)
    assert found["SBI1"] == approx(25**2 / (2 * 0.5) + 2.5 * 25)
    assert found["Indication"] == approx(found["SBI1"] + (4 + 5 + 4) * 25)
    # v² / 1.6 + 2.5 v = 100 m at 10.8 m/s.
    assert result.summary["release_speed_kmh"] == approx(38)


def test_a_long_freight_train_to_a_lower_limit_on_a_fall():
    found = at_90(railmicro.braking(scenario(LAMBDA, 1200, [(0, -10)]), "u", 7000, 40))
    rate = 0.7 * 0.9 * 0.826 - 9.81 * 0.010 / 1.02
    assert found["EBD"] == approx((25**2 - (47.5 / 3.6) ** 2) / (2 * rate))
    assert found["EBI"] - found["EBD"] == approx(25 * 1.1 * 1.16 * (-0.4 + 1.6 * 12 + 0.03 * 144))


def test_compensating_the_speedometer_takes_the_train_to_be_faster():
    found = at_90(
        railmicro.braking(scenario(GAMMA, etcs={"compensate_speed_inaccuracy": True}), "u", 7000)
    )
    speed = (90 + 2 + 10 * 60 / 470) / 3.6
    assert found["EBI"] == approx(speed**2 / 2 + 2.5 * speed)


@pytest.mark.parametrize(
    ("given", "target", "message"),
    [
        (scenario(None), None, "has no etcs"),
        (scenario({"brake_percentage": 100}), None, "has no brake_position"),
        (scenario(GAMMA | LAMBDA), None, "has both"),
        (scenario(LAMBDA, gradients=[(0, -80)]), None, "cannot slow"),
        (scenario(GAMMA), 200, "no reduction"),
    ],
)
def test_bad_input_is_refused(given, target, message):
    with pytest.raises(railmicro.InputError, match=message):
        railmicro.braking(given, "u", 7000, target)
