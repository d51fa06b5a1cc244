import pytest
from pytest import approx

import simulator
from tests.railways import EIGHT, line, railway, train

LINE = line({"A": 500, "B": 3500, "C": 5000, "D": 6500})
DRAG = {"resistance": {"a_kn": 3, "c_kn_per_kmh2": 0.0007}}


def shared(*calls, line=LINE, stock=DRAG, **options):
    return simulator.share_margin(railway(line, train("T", *calls), stock=stock), "T", **options)


@pytest.mark.parametrize("end", ["D", "A"], ids=["onwards", "reversing"])
def test_equal_sections_get_equal_times(end):
    result = shared(("A", None, 0), ("B", 155, 185), (end, 410, None))
    assert list(result["sections"].planned_s) == [155, 225]
    assert list(result["sections"].proposed_s) == approx([190, 190], abs=1)
    assert result.summary["saving_kwh"] > 0


def test_energy_without_resistance_is_that_of_the_top_speed():
    # 3000 m in 190 s at 0.8 and 1 m/s²: 1.125 v² - 190 v + 3000 = 0.
    speed = (190 - (190**2 - 4.5 * 3000) ** 0.5) / 2.25
    calls = ("A", None, 0), ("B", 155, 185), ("D", 410, None)
    stock = {"traction_efficiency": 0.8, "regeneration_efficiency": 0.5}
    for regeneration, share in ((False, 1), (True, 0.6)):
        summary = shared(*calls, stock=stock, with_regeneration=regeneration).summary
        assert summary["proposed_energy_kwh"] == approx(share * 250e3 * speed**2 / 3.6e6, rel=0.01)


def test_the_retimed_calls_keep_the_ends_and_dwells_and_can_be_run():
    hilly = LINE | {"gradients": [{"from_m": 0, "permille": 12}, {"from_m": 3000, "permille": -8}]}
    result = shared(
        ("A", None, 0),
        ("B", 230, 275),
        ("C", 360, 360, {"stop": False}),
        ("D", 440, None),
        line=hilly,
    )
    calls = result["calls"]
    assert calls.departure_s[0] == EIGHT and calls.arrival_s[3] == approx(EIGHT + 440, abs=0.01)
    assert calls.departure_s[1] - calls.arrival_s[1] == approx(45)
    assert calls.departure_s[1] < calls.arrival_s[2] < calls.arrival_s[3]
    stop = ("B", calls.arrival_s[1] - EIGHT, calls.departure_s[1] - EIGHT)
    retimed = railway(hilly, train("T", ("A", None, 0), stop, ("D", 440, None)), stock=DRAG)
    summary = simulator.run(retimed, strategy="eco").summary
    assert summary["max_arrival_delay_s"] < 0.5
    assert summary["traction_energy_kwh"] == approx(
        result.summary["proposed_energy_kwh"], rel=0.005
    )


def test_a_section_that_is_too_short_is_counted_and_mended():
    result = shared(("A", None, 0), ("B", 100, 130), ("D", 410, None))
    assert result.summary["sections_too_short"] == 1
    assert (result["sections"].proposed_s >= result["sections"].fastest_s).all()


def test_a_train_without_margin_is_refused_with_the_fastest_time():
    with pytest.raises(simulator.InputError, match=r"fastest run takes 148\.1 s"):
        shared(("A", None, 0), ("B", 100, None), stock={})


def test_an_unknown_train_is_refused():
    with pytest.raises(simulator.InputError, match="nearest known train is 'L01'"):
        simulator.share_margin("commuter", "l01")
