"""Each kind of incident against times worked out by hand, in every engine.

The train gains 0.8 m/s² up to 25 m/s, which takes 31.25 s and 390.625 m. It brakes at 0.5 m/s² for
a signal or an incident, which takes 50 s and 625 m, and at 1 m/s² for a platform: 25 s and 312.5 m.
Its head is 80 m beyond the middle of a station at which it stands. Times are seconds after 08:00.
"""

from functools import partial

import pytest

import railmicro
from tests.railways import EIGHT, at, line, railway, train

ENGINES = {
    "micro": railmicro.run,
    "block": partial(railmicro.predict, level="block"),
    "station": railmicro.predict,
}
SIGNALS = (100, 2000, 4000, 6000, 8000)


@pytest.fixture(params=ENGINES)
def engine(request):
    return ENGINES[request.param]


def scenario(*incidents, trains=(("T", 0),), **keys):
    """Each train is due at B before it can be there, so it runs flat out."""
    timetable = [train(name, ("A", None, time), ("B", time + 400, None)) for name, time in trains]
    stations = line({"A": 0, "B": 10_000}, signals=SIGNALS)
    return railway(stations, *timetable, incidents=list(incidents), **keys)


def between(start, end):
    return {"start": EIGHT + start, "end": EIGHT + end}


def from_rest(position):
    """The seconds to B."""
    return (10_080 - position) / 25 + 31.25 / 2 + 25 / 2


def passes(position):
    return (position - 80) / 25 + 31.25 / 2


def arrival(engine, *incidents, **keys):
    return at(engine(scenario(*incidents, **keys)), "T", "B", "arrival_s")


FREE = from_rest(80)
BLOCKAGE = {"kind": "blockage", "from_m": 5000, "to_m": 5500}
FAILURE = {"kind": "signal_failure", "signal": "S4000", "wait_s": 90, "speed_kmh": 36}
close = partial(pytest.approx, abs=0.05)


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        (0, 900, 900 + from_rest(4000)),  # it waits at the signal
        (passes(4000 - 625) - 1, 900, 900 + from_rest(4000)),
        (passes(4000 - 625) + 1, 900, 900 + from_rest(5000)),  # too late for the signal
        (passes(5000 - 625) + 1, 900, FREE),  # too late to stop at all
        (passes(5200), 900, FREE),  # on the stretch
        (0, passes(4000 - 625) - 1, FREE),  # over before it must brake
        (
            0,
            passes(4000 - 625) + 20,
            FREE + 10**2 / 25 / 2 * (1 / 0.5 + 1 / 0.8),
        ),  # a dip of 10 m/s
    ],
)
def test_a_blockage_stops_the_trains_that_can_still_stop(engine, start, end, expected):
    assert arrival(engine, BLOCKAGE | between(start, end)) == close(expected)


def test_a_blockage_between_two_stations_holds_the_train_in_its_platform(engine):
    result = engine(scenario({"kind": "blockage", "from": "A", "to": "B"} | between(-60, 600)))
    assert at(result, "T", "A", "departure_s") == close(600)
    assert at(result, "T", "B", "arrival_s") == close(600 + FREE)


def test_a_blockage_of_the_other_track_is_harmless(engine):
    assert arrival(engine, BLOCKAGE | between(0, 900) | {"direction": "up"}) == close(FREE)


def test_a_failed_signal_is_passed_on_sight_after_a_wait(engine):
    rests = passes(4000) + 50 / 2
    on_sight = 2000 / 10 + 12.5 / 2  # at 10 m/s to the next signal
    onwards = (10_080 - 6000) / 25 + 15**2 / (2 * 0.8 * 25) + 25 / 2
    assert arrival(engine, FAILURE) == close(rests + 90 + on_sight + onwards)
    repaired = FAILURE | between(0, rests + 30)
    assert arrival(engine, repaired) == close(rests + 30 + from_rest(4000))


def test_a_failed_starter_is_waited_for_in_the_platform(engine):
    result = engine(scenario(FAILURE | {"signal": "S100"}))
    onwards = (10_080 - 2000) / 25 + 15**2 / (2 * 0.8 * 25) + 25 / 2
    assert at(result, "T", "A", "departure_s") == close(90)
    assert at(result, "T", "B", "arrival_s") == close(90 + 1920 / 10 + 12.5 / 2 + onwards)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"from": "A"}, FREE + 600 + 50 / 2 + 31.25 / 2),
        ({"at_m": 7000}, FREE + 600 + 50 / 2 + 31.25 / 2),
        ({"start": EIGHT + passes(3000)}, passes(3000) + 600 + from_rest(3625)),
        ({"start": EIGHT - 100}, 500 + FREE),
    ],
)
def test_a_train_that_breaks_down_stands_and_goes_on(engine, keys, expected):
    breakdown = {"kind": "breakdown", "train": "T", "seconds": 600}
    assert arrival(engine, breakdown | keys) == close(expected)


def test_reduced_power_slows_the_start(engine):
    quarter = {"kind": "reduced_power", "train": "T", "power_percent": 25}
    assert arrival(engine, quarter) == close(FREE + (125 - 31.25) / 2)
    # Mended after 50 s, at 10 m/s and 250 m on.
    mended = 50 + (10_000 - 250) / 25 + 15**2 / (2 * 0.8 * 25) + 25 / 2
    assert arrival(engine, quarter | between(0, 50)) == close(mended)
    # A weak supply, over just those 250 m.
    supply = {"kind": "reduced_power", "power_percent": 25, "from_m": 0, "to_m": 330}
    assert arrival(engine, supply) == close(mended)


def test_a_train_too_weak_for_a_climb_waits_for_its_power(engine):
    hill = scenario({"kind": "reduced_power", "train": "T", "power_percent": 5} | between(-9, 300))
    hill["lines"][0]["gradients"] = [{"from_m": -500, "permille": 10}]
    usual = at(engine(hill | {"incidents": []}), "T", "B", "arrival_s")
    assert at(engine(hill), "T", "B", "arrival_s") == close(300 + usual)


@pytest.mark.parametrize("order", ["planned", "first-come"])
def test_trains_queue_at_the_signals_behind(order):
    day = scenario(BLOCKAGE | between(0, 1800), trains=[(f"T{n}", 300 * n) for n in range(4)])
    simulation = railmicro.Simulation(day, order=order)
    simulation.advance_to(EIGHT + 1700)
    trains = simulation.trains()
    assert trains.position_m.tolist() == pytest.approx([4000, 2000, 80], abs=0.01)
    assert not trains.speed_kmh.any()
    holds = simulation.result()["holds"]
    own = holds[holds.cause == "blockage"]
    assert (own.train.tolist(), own.incident.tolist()) == (["T0"], ["blockage 1"])
    assert own.seconds.item() == close(1800 + from_rest(4000) - FREE)
    assert set(holds[holds.train == "T1"].cause) == {"signal", "running time"}


@pytest.mark.parametrize(
    "incident",
    [
        {"kind": "breakdown", "train": "T", "at_m": 8500, "seconds": 300},
        {"kind": "blockage", "at_m": 8500, **between(480, 900)},
    ],
)
def test_a_train_with_time_to_spare_meets_an_incident_when_it_really_gets_there(incident):
    """Flat out it would pass 8,500 m at 352 s, and so be early for the one and miss the other."""
    stations = line({"A": 0, "M": 6000, "B": 10_000}, signals=SIGNALS)
    day = railway(stations, train("T", ("A", None, 0), ("B", 750, None)), incidents=[incident])
    micro, *predicted = (at(engine(day), "T", "B", "arrival_s") for engine in ENGINES.values())
    assert micro > 900
    assert predicted == pytest.approx([micro, micro], abs=0.1)


def test_a_generated_signal_that_fails_is_listed_at_its_place(engine):
    stations = line({"A": 0, "B": 10_000})
    day = railway(stations, train("T", ("B", None, 0), ("A", 400, None)))
    signal = railmicro.run(day)["signals"].iloc[3]
    failed = {"kind": "signal_failure", "signal": signal.signal}
    row = engine(day | {"incidents": [failed]})["incidents"].iloc[0]
    assert (row.line, row.direction) == ("main", "up")
    assert row.from_m == row.to_m == pytest.approx(10_000 - 80 - signal.distance_m)


@pytest.mark.parametrize("mode", ["late", "extra"])
@pytest.mark.parametrize(
    "incident",
    [{"kind": "breakdown", "train": "T"}, {"kind": "blockage", "from_m": 9950, "to_m": 10_000}],
)
def test_an_incident_that_starts_during_an_arrival_delay_keeps_the_train_out(
    engine, incident, mode
):
    """It waits a train's length short, and runs those 160 m from rest to rest."""
    delay = {"train": "T", "station": "B", "event": "arrival", "seconds": 600, "mode": mode}
    run_in = (2 * 160 * (1 / 0.8 + 1 / 1.0)) ** 0.5
    assert arrival(engine, incident | between(700, 1500), delays=[delay]) == pytest.approx(
        1500 + run_in, abs=0.05
    )
    over = arrival(engine, incident | between(700, 900), delays=[delay])
    assert over == pytest.approx(arrival(engine, delays=[delay]))
