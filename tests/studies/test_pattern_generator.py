import random
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest

import simulator
from infrastructure.base.errors import InputError
from scenarios.reading.load import load_scenario
from simulator.studies.patterns.corridor import corridor_of
from simulator.studies.patterns.design import Design, DoesNotFit, ServicePlan
from simulator.studies.patterns.generator import generate
from simulator.studies.patterns.shapes import seven_designs
from tests.railways import DOWN_LOOP, EIGHT, UNIT, line, railway, train

KINDS = ("plain", "loops", "four tracks", "mixed")


def random_corridor(seed, kind):
    rng = random.Random(seed)
    positions = np.cumsum([rng.randrange(900, 2600, 50) for _ in range(rng.randint(7, 12))])
    stations, end = {f"S{n}": int(p) for n, p in enumerate(positions)}, int(positions[-1])
    direction = rng.choice(["down", "up"])
    loop = {"id": "3", "direction": direction, "loop": True, "speed_kmh": rng.choice([45, None])}
    looped = [s for s in stations if kind in ("loops", "mixed") and rng.random() < 0.5]
    tracks = {"four tracks": [4], "mixed": [2, 4]}.get(kind, [2])
    described = line(
        stations,
        platforms={station: [*DOWN_LOOP[:2], loop] for station in looped},
        tracks=[{"from": s, "tracks": rng.choice(tracks)} for s in list(stations)[:-1:3]],
        gradients=[{"from_m": p, "permille": rng.randint(-15, 15)} for p in range(0, end, 900)],
        speed_limits=[
            {"from_m": p, "speed_kmh": rng.choice([70, 90, 110])} for p in range(0, end, 3000)
        ],
        buffer_stops=rng.choice([[], ["start", "end"]]),
    )
    if rng.random() < 0.4:
        described["signals"] = [
            {"id": f"G{p}", "position_m": p, "direction": direction} for p in range(130, end, 700)
        ]
    speeds = rng.choice([[45], [45, 65]])
    aspects = [{"name": f"Y{speed}", "speed_kmh": speed} for speed in (0, *speeds)]
    signalling = {"aspects": [*aspects, {"name": "G"}], "overlap_m": rng.choice([0, 100])}
    stock = {"max_power_kw": 2500, "resistance": {"a_kn": 3, "c_kn_per_kmh2": 0.0007}}
    scenario = load_scenario(railway(described, stock=stock, signalling=signalling))
    return corridor_of(scenario, "main", direction)


def even_corridor(stations=9, platforms=None, **keys):
    places = {f"S{n}": 500 + 2000 * n for n in range(stations)}
    described = line(places, platforms=platforms, **keys)
    return corridor_of(load_scenario(railway(described)), "main", "down")


def designs_of(corridor, seed=0):
    count = len(corridor.stations)
    return seven_designs(corridor, np.random.default_rng(seed).uniform(0, 100, (count, count)))


def trains_of(generated):
    found = defaultdict(list)
    for call in generated.scenario.timetable:
        found[call.train].append(call)
    return list(found.values())


def assert_runs_to_time(scenario, physics=True):
    warnings = simulator.check(scenario).summary["warnings"]
    if scenario.lines[0].signals:  # those placed blindly make short blocks, whatever trains run
        warnings = [warning for warning in warnings if not warning.startswith("the block from")]
    assert warnings == []
    for level in ("station", "block")[: 1 + physics]:
        assert simulator.predict(scenario, level=level).summary["max_arrival_delay_s"] < 1, level
    if physics:
        assert simulator.run(scenario).summary["max_arrival_delay_s"] < 2


@pytest.mark.thorough
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_a_generated_timetable_runs_to_time(seed, kind):
    corridor = random_corridor(seed, kind)
    for design in random.Random(f"{seed} {kind}").sample(designs_of(corridor, seed)[:6], 2):
        generated = generate(corridor, design, 0.45 * corridor.capacity_train_km, EIGHT, EIGHT)
        assert_runs_to_time(load_scenario(generated.scenario))


def test_all_stops_has_the_running_times_of_the_closed_form_and_even_headways():
    corridor = even_corridor()
    generated = generate(corridor, designs_of(corridor)[-1], 160, EIGHT, EIGHT + 3600)
    assert (generated.period, generated.train_km) == (360, 160)
    trains = trains_of(generated)
    assert {b[0].departure - a[0].departure for a, b in pairwise(trains)} == {360}
    # 2000 m at 25 m/s, and half the times to reach that speed and to lose it.
    running = 2000 / 25 + 25 / 0.8 / 2 + 25 / 1.0 / 2
    assert all(0 <= b.arrival - a.departure - running < 1 for a, b in pairwise(trains[0]))
    assert trains[0][-1].arrival < EIGHT and trains[-1][0].departure > EIGHT + 3600


def test_capacity_is_where_all_stops_ceases_to_fit():
    corridor = even_corridor()
    design = designs_of(corridor)[-1]
    full = generate(corridor, design, corridor.capacity_train_km, EIGHT, EIGHT).scenario
    assert_runs_to_time(full)
    least = simulator.headway(full, train="P001").summary["minimum_headway_s"]
    assert least <= corridor.headway <= least + 5
    with pytest.raises(DoesNotFit, match="trains an hour"):
        generate(corridor, design, 1.05 * corridor.capacity_train_km, EIGHT, EIGHT)


def test_an_express_overtakes_where_it_can_and_is_slowed_where_it_cannot():
    express, local = ServicePlan("express", (0, 16), 1), ServicePlan("local", tuple(range(17)), 1)
    loops = {f"S{n}": DOWN_LOOP for n in range(2, 16, 2)}
    found = {}
    for kind, keys in {"plain": {}, "loops": {"platforms": loops}, "four": {"tracks": 4}}.items():
        design = Design("mixed", (local, express))
        trains = trains_of(generate(even_corridor(17, **keys), design, 384, EIGHT, EIGHT))
        overtakes = any(b[-1].arrival < a[-1].arrival for a, b in pairwise(trains))
        assert overtakes == (kind != "plain")
        calls = next(calls for calls in trains if calls[0].service == "express")
        found[kind] = calls[-1].arrival - calls[0].departure
    assert found["four"] == pytest.approx(32000 / 25 + 25 / 0.8 / 2 + 25 / 2, abs=2)
    assert found["four"] <= found["loops"] < found["plain"]


def test_the_timetable_repeats_and_takes_the_dwell_that_it_is_given():
    corridor = even_corridor()
    generated = generate(corridor, designs_of(corridor)[5], 130, EIGHT, EIGHT, np.full(9, 47.0))
    trains = trains_of(generated)
    for one, other in zip(trains[4:-8], trains[8:], strict=False):
        assert {b.departure - a.departure for a, b in zip(one[:-1], other, strict=False)} == {
            generated.period
        }
    stops = [call for calls in trains for call in calls[1:-1] if call.stop]
    assert {call.departure - call.arrival for call in stops} == {47}


@pytest.mark.parametrize("stations", [2, 3, 5, 26])
def test_every_trip_can_be_made_in_every_design(stations):
    designs = designs_of(even_corridor(stations))
    assert len(set(designs)) == 7
    for design in designs:
        links = {pair for service in design.services for pair in pairwise(service.stops)}
        assert links >= set(pairwise(range(stations)))


def test_a_line_without_physics_is_timed_by_its_rules():
    places = {f"S{n}": 2000 * n for n in range(9)}
    rules = {"running": [{"seconds": 100}], "headway": [{"seconds": 90}]}
    calls = train("T", *((s, 200 * n or None, 200 * n + 40) for n, s in enumerate(places)))
    described = railway(line(places, platforms={"S4": DOWN_LOOP}), calls, rules=rules)
    described["rolling_stock"] = [{"id": UNIT["id"], "capacity": 1000}]
    corridor = corridor_of(load_scenario(described), "main", "down")
    assert corridor.headway == 40 + 90
    for design in designs_of(corridor):
        assert_runs_to_time(generate(corridor, design, 200, EIGHT, EIGHT).scenario, physics=False)


def test_five_patterns_fit_the_busiest_hour_of_a_line_without_loops(shared):
    corridor = corridor_of(
        load_scenario(shared / "cases/commuter-day/trains-only.yaml"), "main", "up"
    )
    designs = designs_of(corridor)
    for design in (designs[0], *designs[3:]):
        generated = generate(corridor, design, 24 * 40, EIGHT, EIGHT)
        assert generated.train_km == pytest.approx(960, rel=0.005)


@pytest.mark.parametrize("stops", [(3,), (2, 1), (0, 9)])
def test_stops_that_make_no_journey_are_refused(stops):
    with pytest.raises(InputError, match="has the stops"):
        generate(even_corridor(), Design("odd", (ServicePlan("s", stops, 1),)), 100, EIGHT, EIGHT)
