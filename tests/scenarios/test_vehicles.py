import pytest
from pytest import approx

from infrastructure.base.errors import InputError
from scenarios.convert.vehicles import vehicle_of
from scenarios.reading.load import load_scenario
from scenarios.schema.stock import RollingStock

BARE = {"id": "emu", "length_m": 100, "mass_t": 200, "max_speed_kmh": 90}


def test_units_load_and_one_braking_rate_for_both():
    stock = RollingStock(
        **BARE,
        load_t=30,
        signal_braking_kmh_per_s=1.8,
        tractive_effort=[{"speed_kmh": 72, "force_kn": 50}, {"speed_kmh": 0, "force_kn": 150}],
        resistance={"a_kn": 2, "b_kn_per_kmh": 0.01, "c_kn_per_kmh2": 0.001},
    )
    vehicle = vehicle_of(stock, "here")
    assert (vehicle.mass, vehicle.max_speed) == approx((230e3, 25))
    assert (vehicle.stop_braking, vehicle.signal_braking) == approx((0.5, 0.5))
    assert vehicle.tractive_effort == ((0, 150e3), approx((20, 50e3)))
    assert vehicle.resistance == approx((2000, 36, 12.96))
    assert len({vehicle, vehicle_of(stock, "there")}) == 1


def test_every_missing_key_is_listed():
    with pytest.raises(InputError) as caught:
        vehicle_of(RollingStock(id="emu", mass_t=200), "stock.csv row 2")
    assert [problem.what.split()[-1] for problem in caught.value.problems] == [
        "length_m",
        "max_speed_kmh",
        "max_force_kn",
        "stop_braking_kmh_per_s",
    ]
    assert {problem.where for problem in caught.value.problems} == {"stock.csv row 2"}


def test_two_forces_for_one_speed_are_refused():
    rows = [{"speed_kmh": 0, "force_kn": 150}, {"speed_kmh": 0, "force_kn": 100}]
    with pytest.raises(InputError, match="from 0 km/h to 0 km/h"):
        load_scenario({"rolling_stock": [BARE | {"tractive_effort": rows}]})
