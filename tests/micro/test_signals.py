"""One train behind another, against closed forms.

The unit gains 0.8 m/s² and brakes at 0.5 m/s² for signals. The limit is 25 m/s and Y is 12.5 m/s.
"""

import numpy as np
import pytest
from pytest import approx

from simulator.studies.check import check
from simulator.studies.run import run
from tests.invariants import assert_sound
from tests.railways import EIGHT, at, line, railway, train


def speed_at(result, name, position, origin=380):
    points = result["trajectory"].query("train == @name")
    return np.sqrt(np.interp(position - origin, points.distance_m, points.speed_kmh**2))


def entering(result, name, start):
    table = result["occupation"].query("train == @name")
    return table[table.section.str.contains(f" {start}..", regex=False)].iloc[0]


def blocked_line(leaves, **signalling):
    """A train stands at B, in the block from 6000 m, and another comes up behind it."""
    plant = line({"A": 300, "B": 6300, "C": 12300}, signals=range(2000, 12001, 2000))
    leader = train("L", ("B", 0, leaves), ("C", 2000, None))
    follower = train("F", ("A", None, 0), ("B", 2100, None))
    return railway(plant, leader, follower, signalling=signalling)


def test_uniform_blocks(cases):
    result = run(cases / "uniform-blocks", strategy="fastest")
    assert at(result, "T1", "B", "arrival_s") == approx(7800 / 25 + 25 / 1.6 + 25 / 2, abs=0.001)
    assert result.summary["traction_energy_kwh"] == approx(250e3 * 25**2 / 2 / 3.6e6)


def test_timed_is_the_default_and_arrives_on_time(cases):
    assert at(run(cases / "uniform-blocks"), "T1", "B", "arrival_s") == approx(360, abs=0.05)


def test_a_section_is_occupied_from_head_to_tail(cases):
    block = entering(run(cases / "uniform-blocks", strategy="fastest"), "T1", 4200)
    assert block.enter_s - EIGHT == approx((4200 - 380) / 25 + 25 / 1.6, abs=0.001)
    assert block.leave_s - block.enter_s == approx((600 + 160) / 25, abs=0.001)


def test_a_train_obeys_caution_then_stop_and_starts_after_change_and_reaction():
    result = run(blocked_line(600), strategy="fastest")
    approach = 4000 - 1.5 * 12.5 - (25**2 - 12.5**2) / (2 * 0.5)
    assert speed_at(result, "F", approach) == approx(90, abs=0.1)
    assert speed_at(result, "F", 4000 - 1.5 * 12.5) == approx(45, abs=0.1)
    assert speed_at(result, "F", 5800) == approx(45, abs=0.1)
    assert speed_at(result, "F", 6000) == approx(0, abs=0.1)
    cleared = entering(result, "L", 6000).leave_s
    assert entering(result, "F", 6000).enter_s == approx(cleared + 2.5, abs=0.01)
    assert_sound(result)


@pytest.mark.parametrize("sighting", [200, 900])
def test_a_signal_that_clears_out_of_sight_is_not_acted_on_until_sighted(sighting):
    scenario = blocked_line(120, sighting_m=sighting)
    scenario["lines"][0]["signals"] += [
        {"id": f"S{p}", "position_m": p, "direction": "down"} for p in (6500, 7000)
    ]
    scenario["timetable"][1]["arrival"] = EIGHT + 400
    scenario["timetable"][0]["departure"] = EIGHT + 170
    scenario["timetable"][3]["station"] = "C"
    result = run(scenario, strategy="fastest")
    assert result["signals"].query("train == 'F' and signal == 'S4000'").aspect.item() == "Y"
    assert speed_at(result, "F", 6000 - sighting) == approx(45, abs=0.1)
    assert speed_at(result, "F", 6100 - sighting) == approx(3.6 * (12.5**2 + 160) ** 0.5, abs=1)


def test_a_train_picks_up_in_mid_block_when_the_aspect_in_sight_improves():
    result = run(blocked_line(60, sighting_m=3000), strategy="fastest")
    cleared = entering(result, "L", 6000).leave_s + 2.5
    points = result["trajectory"].query("train == 'F' and phase == 'power' and distance_m > 1000")
    assert points.time_s.iloc[0] == approx(cleared, abs=0.001)
    assert 45 < points.speed_kmh.iloc[0] < 90
    assert 3500 < points.distance_m.iloc[0] + 380 < 4000


def test_the_overlap_must_be_clear_too():
    starts = [
        entering(run(blocked_line(600, overlap_m=overlap), strategy="fastest"), "F", 6000).enter_s
        for overlap in (0, 200)
    ]
    assert starts[1] - starts[0] == approx(200 / 25, abs=0.01)


def test_what_held_a_train_is_recorded():
    result = run(blocked_line(600), strategy="fastest")
    hold = result["holds"].query("train == 'F'").iloc[0]
    assert (hold.cause, hold.by_train, hold.section) == ("signal", "L", "main down 6000..8000 m")
    unhindered = 6000 / 25 + 25 / 1.6 + 25 / 2
    assert hold.seconds == approx(at(result, "F", "B", "arrival_s") - unhindered, abs=0.01)


def test_a_long_train_starting_in_short_blocks_occupies_all_under_it():
    plant = line({"A": 500, "B": 3000}, signals=range(100, 3000, 100))
    scenario = railway(plant, train("T", ("A", None, 0), ("B", 300, None)), stock={"length_m": 400})
    held = run(scenario)["occupation"].query("enter_s == @EIGHT").section
    assert list(held) == [f"main down {p}..{p + 100} m" for p in (300, 400, 500, 600)]


def test_a_limit_holds_until_the_tail_has_left_it():
    plant = line({"A": 300, "B": 5000})
    plant["speed_limits"] = [{"from_m": 0, "speed_kmh": 40}, {"from_m": 1000, "speed_kmh": 100}]
    scenario = railway(plant, train("T", ("A", None, 0), ("B", 60, None)), stock={"length_m": 400})
    result = run(scenario)
    assert speed_at(result, "T", 1400, origin=500) == approx(40, abs=0.01)
    assert speed_at(result, "T", 1450, origin=500) > 48


def test_short_blocks_are_safe_and_check_names_them():
    scenario = blocked_line(600, sighting_m=600)
    scenario["lines"][0]["signals"] += [{"id": "near", "position_m": 5900, "direction": "down"}]
    assert_sound(run(scenario, strategy="fastest"))
    (warning,) = check(scenario).summary["warnings"]
    assert "near to S6000 is 100 m" in warning
    assert check(blocked_line(600)).summary["warnings"] == []


def test_a_long_dwell_lengthens_the_blocking_time():
    def blocking(dwell):
        plant = line({"A": 300, "B": 3300, "C": 6300}, signals=range(1000, 6001, 1000))
        calls = train("T", ("A", None, 0), ("B", 200, 200 + dwell), ("C", 400 + dwell, None))
        block = run(railway(plant, calls))["blocking"].query("signal == 'S3000'").iloc[0]
        return block.end_s - block.start_s

    assert blocking(300) - blocking(30) == approx(270, abs=0.01)


def test_a_buffer_stop_puts_the_last_signal_at_caution():
    def last_speed(**keys):
        plant = line({"A": 300, "B": 5000}, signals=(2000, 4000), **keys)
        scenario = railway(plant, train("T", ("A", None, 0), ("B", 60, None)))
        return speed_at(run(scenario), "T", 4000)

    assert last_speed() == approx(90)
    assert last_speed(buffer_stops=["end"]) == approx(45)
