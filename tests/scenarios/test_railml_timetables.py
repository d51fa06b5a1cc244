"""Importing the timetables and vehicles of railML 2, and exporting it."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

import railmicro
from tests.drawn_tracks import random_scenario
from tests.railml_files import (
    infrastructure,
    listed,
    part,
    passing_loop,
    timetable,
    track,
    train,
    write,
)

STOCK = """<rollingstock id="rs"><vehicles>
<vehicle id="family" length="20" speed="160" bruttoWeight="80"><engine>
<propulsion id="motor" power="4000000" rotationMassFactor="1.2"><tractiveEffort>
<valueTable xValueUnit="m/s" yValueUnit="kN">
<valueLine xValue="0"><values yValue="200"/></valueLine>
<valueLine xValue="40"><values yValue="100"/></valueLine>
</valueTable></tractiveEffort></propulsion></engine></vehicle>
<vehicle id="loco" vehicleFamilyRef="family" speed="140"/>
<vehicle id="coach" length="25" speed="1000" bruttoWeight="40"><wagon rotationMassFactor="1.05"/>
</vehicle></vehicles><formations>
<formation id="express"><trainOrder><vehicleRef vehicleRef="loco" vehicleCount="2"/>
<vehicleRef vehicleRef="coach" vehicleCount="4"/></trainOrder><trainBrakes meanDeceleration="0.5"/>
<trainResistance><valueTable xValueUnit="km/h" yValueUnit="N">
<valueLine xValue="0"><values yValue="3000"/></valueLine>
<valueLine xValue="50"><values yValue="5500"/></valueLine>
<valueLine xValue="100"><values yValue="11000"/></valueLine></valueTable></trainResistance>
</formation>
<formation id="light"><trainOrder><vehicleRef vehicleRef="loco"/></trainOrder></formation>
<formation id="rake"><trainOrder><vehicleRef vehicleRef="coach" vehicleCount="3"/></trainOrder>
</formation></formations></rollingstock>"""
PERIODS = """<timetablePeriods>
<timetablePeriod id="year" startDate="2030-01-07" endDate="2030-01-20">
<holidays><holiday holidayDate="2030-01-15"/></holidays></timetablePeriod></timetablePeriods>
<operatingPeriods><operatingPeriod id="mask" timetablePeriodRef="year" bitMask="00100000000001"/>
<operatingPeriod id="week" timetablePeriodRef="year"><operatingDay operatingCode="1111100">
<operatingDayDeviance operatingCode="0000000" holidayOffset="0"/></operatingDay>
<specialService type="include" singleDate="2030-01-12"/></operatingPeriod></operatingPeriods>"""


def formed(name):
    return f'<formationTT formationRef="{name}"/>'


def rows(scenario, *keys):
    return [tuple(getattr(call, key) for key in keys) for call in scenario.timetable]


def times(scenario):
    events = railmicro.run(scenario)["events"].sort_values("train", kind="stable")
    return events[["arrival_s", "departure_s"]].to_numpy()


def latest(scenario):
    events = railmicro.run(scenario)["events"]
    return (events.arrival_s - events.planned_arrival_s).max()


def exported(scenario, folder, name="out.railml"):
    railmicro.export(scenario, folder / name)
    return folder / name


def test_three_files_make_one_scenario(tmp_path):
    calls = "A /23:55, B 23:59/00:01 trackRef=loop, C 00:06/"
    trains = timetable(part("t", calls, formed("express")), train("17", "t"))
    files = [
        write(tmp_path, own, f"{n}.xml") for n, own in enumerate((trains, STOCK, passing_loop()))
    ]
    scenario = railmicro.import_timetable(files)
    assert rows(scenario, "train", "station", "platform", "arrival") == [
        ("17", "A", None, None),
        ("17", "B", "2", 86340),
        ("17", "C", None, 86760),
    ]
    stock = scenario.rolling_stock[0]
    assert (stock.length_m, stock.mass_t, stock.max_speed_kmh) == (140, 320, 140)
    assert [(e.speed_kmh, e.force_kn) for e in stock.tractive_effort] == [(0, 400), (144, 200)]
    assert stock.rotating_mass_factor == pytest.approx(1.125)
    assert stock.stop_braking_kmh_per_s == pytest.approx(1.8)
    assert tuple(stock.resistance.model_dump().values()) == pytest.approx((3, 0.02, 0.0006))
    assert railmicro.run(scenario)["events"].arrival_s.iloc[-1] == pytest.approx(86760, abs=1)


@pytest.mark.parametrize(
    ("day", "running"),
    [
        (None, {"masked", "weekly"}),  # Wednesday the 9th
        ("2030-01-08", {"weekly"}),
        ("2030-01-12", {"weekly"}),
        ("2030-01-20", {"masked"}),
        ("2030-01-15", set()),
        ("2030-01-22", set()),
    ],
)
def test_operating_periods(tmp_path, day, running):
    parts = part("masked", "A /08:00, B 08:05/", '<operatingPeriodRef ref="mask"/>')
    parts += part("weekly", "A /09:00, B 09:05/", '<operatingPeriodRef ref="week"/>')
    path = write(tmp_path, passing_loop() + timetable(parts, more=PERIODS))
    if running:
        assert {c.train for c in railmicro.import_timetable(path, date=day).timetable} == running
    else:
        with pytest.raises(railmicro.InputError, match="2030-01-07 to 2030-01-20"):
            railmicro.import_timetable(path, date=day)


def dividing_train(tmp_path):
    unit = formed("light")
    parts = (
        part("a1", "A /08:00, B 08:05/08:06, C 08:11/", unit)
        + part("b1", "A /08:00, B 08:05/08:06, C 08:11/", unit)
        + part("a2", "C /08:14, D 08:19/", unit)
        + part("b2", "C /08:18, E 08:23/", unit)
    )
    trains = (
        train("1", "a1 b1", "a2") + train("2", "b2") + train("x", "b1", "b2", kind="commercial")
    )
    return railmicro.import_timetable(write(tmp_path, STOCK + timetable(parts, trains)))


def test_a_train_that_divides(tmp_path):
    scenario = dividing_train(tmp_path)
    expected = [
        *(("1", station, None) for station in "ABCD"),
        ("2", "A", "1"),
        ("2", "B", "1"),
        ("2", "C", None),
        ("2", "E", None),
    ]
    assert rows(scenario, "train", "station", "coupled_to") == expected
    assert {np.diff([s.position_m for s in line.stations]).max() for line in scenario.lines} == {
        4000
    }
    path = exported(scenario, tmp_path)
    assert np.allclose(times(railmicro.import_timetable(path)), times(scenario), equal_nan=True)
    again = railmicro.import_timetable(without_extension(path))
    assert rows(again, "train", "station", "coupled_to") == expected


def test_coaches_in_a_part_of_their_own_join_their_locomotive(tmp_path):
    calls = "A /08:00, B 08:05/"
    parts = part("coaches", calls, formed("rake")) + part("engine", calls, formed("light"))
    text = passing_loop() + STOCK + timetable(parts, train("5", "coaches engine"))
    scenario = railmicro.import_timetable(write(tmp_path, text))
    assert set(rows(scenario, "train", "rolling_stock")) == {("5", "light+rake")}
    assert scenario.rolling_stock[-1].length_m == 95


def test_a_train_takes_the_speed_profile_that_it_names(tmp_path):
    changes = listed(
        "speedChange",
        'id="v" pos="0" vMax="36" dir="up"',
        'id="w" pos="0" vMax="72" dir="up" profileRef="fast"',
    )
    layout = passing_loop(changes, more=listed("speedProfile", 'id="fast" influence="increasing"'))
    parts = "".join(part(f"t{n}", f"A /0{n}:00, C 0{n}:01/", formed("light")) for n in (1, 2))
    trains = train("1", "t1") + train("2", "t2", inner='<speedRef ref="fast"/>')
    own = times(
        railmicro.import_timetable(write(tmp_path, layout + STOCK + timetable(parts, trains)))
    )
    # 4,300 m at 10 and at 20 m/s, and a little more to start and to stop.
    assert 430 < own[1, 0] - own[0, 1] < 445 and 215 < own[3, 0] - own[2, 1] < 240


def test_a_timetable_with_no_distances_gets_some_that_it_can_keep(tmp_path):
    parts = part("slow", "A /08:00, B 08:03/08:04, C 08:10/, D /")
    parts += part("fast", "C /09:00 ocpType=pass, A 09:08/")
    text = infrastructure(ocps="ABCD") + re.sub("<sectionTT[^>]*>", "", timetable(parts))
    result = railmicro.import_files(write(tmp_path, text))
    (line,) = result.scenario.lines
    at = {station.id: station.position_m for station in line.stations}
    assert 2000 < abs(at["B"] - at["A"]) < abs(at["C"] - at["B"]) < 9000
    assert any("estimated from the running times" in note for note in result.summary["assumptions"])
    assert latest(result.scenario) < 30


def test_a_platform_is_lengthened_for_the_train_that_stops_there(tmp_path):
    layout = passing_loop(listed("platformEdge", 'id="e" pos="2250" length="100"'))
    trains = timetable(part("t", "A /08:00, B 08:05/", formed("express")))
    scenario = railmicro.import_timetable(write(tmp_path, layout + STOCK + trains))
    assert [p.length_m for p in scenario.track.platforms if p.length_m] == [140]
    assert latest(scenario) < 1


@pytest.mark.parametrize("opposed", [False, True])
def test_a_plain_track_stands_for_a_line_if_trains_would_meet_on_it(tmp_path, opposed):
    sections = listed("crossSection", 'id="a" pos="300" ocpRef="A"', 'id="b" pos="2800" ocpRef="B"')
    parts = part("out", "A /08:00, B 08:05/") + part("back", "B /08:01, A 08:06/") * opposed
    text = infrastructure(track("only", 3000, "open:W", "open:E", sections), "AB")
    text += re.sub("<sectionTT[^>]*>", "", timetable(parts))
    scenario = railmicro.import_timetable(write(tmp_path, text))
    assert (scenario.track is None) == opposed
    assert [line.stations[1].position_m for line in scenario.lines] == [2500] * opposed
    assert latest(scenario) < 1


def test_a_part_may_have_its_own_weight_and_speed(tmp_path):
    heavy = '<formationTT formationRef="express" weight="400" speed="100" length="140"/>'
    text = passing_loop() + STOCK + timetable(part("t", "A /08:00, B 08:05/", heavy))
    scenario = railmicro.import_timetable(write(tmp_path, text))
    stock = scenario.rolling_stock[-1]
    assert stock.id == scenario.timetable[0].rolling_stock == "express (400 t, 100 km/h)"
    assert (stock.length_m, stock.mass_t, stock.max_speed_kmh) == (140, 400, 100)


def test_another_timetable_on_an_exported_layout(tmp_path):
    layout = exported(railmicro.import_timetable(write(tmp_path, passing_loop())), tmp_path)
    trains = write(tmp_path, timetable(part("t", "A /08:00, C 08:06/")), "trains.xml")
    assert latest(railmicro.import_timetable([layout, trains])) < 1


def test_times_that_run_backwards_are_refused(tmp_path):
    path = write(tmp_path, timetable(part("t", "A /08:00, B 07:50/")))
    with pytest.raises(railmicro.InputError, match=r"line 4.*backwards"):
        railmicro.import_timetable(path)


def without_extension(path):
    """The file as a tool that does not know our extension would save it."""
    tree = ElementTree.parse(path)
    for element in tree.iter():
        element[:] = [child for child in element if "railmicro" not in child.tag]
        element.attrib = {k: v for k, v in element.items() if "railmicro" not in k}
    tree.write(plain := path.with_name("plain.xml"))
    return plain


@pytest.mark.parametrize(
    "name",
    [
        "junction",
        "single-track",
        "late-leader",
        *(
            pytest.param(name, marks=pytest.mark.thorough)
            for name in ("commuter", "crossing", "feeder-line", "quadruple-track", "three-stations")
        ),
    ],
)
def test_an_example_comes_back_with_its_times(tmp_path, name):
    scenario = railmicro.load_scenario(name)
    again = railmicro.import_timetable(exported(scenario, tmp_path))
    assert again.rolling_stock == scenario.rolling_stock
    assert np.allclose(times(again), times(scenario), rtol=0, atol=0.001, equal_nan=True)


def test_the_standard_elements_alone_give_the_times(tmp_path):
    """All that this example has in the extension is its signalling and its rules."""
    scenario = railmicro.load_scenario("junction")
    again = railmicro.import_timetable(without_extension(exported(scenario, tmp_path)))
    assert rows(again, "train", "next_train", "arrival") == rows(
        scenario, "train", "next_train", "arrival"
    )
    again = again.model_copy(update={"signalling": scenario.signalling, "rules": scenario.rules})
    assert np.allclose(times(again), times(scenario), rtol=0, atol=1, equal_nan=True)


def test_an_exported_file_has_sound_ids_and_references(tmp_path):
    root = ElementTree.parse(exported("single-track", tmp_path)).getroot()
    ids = [element.get("id") for element in root.iter() if element.get("id")]
    assert len(ids) == len(set(ids)) and all(re.fullmatch(r"[A-Za-z_][\w.-]*", id_) for id_ in ids)
    refs = {v for e in root.iter() for k, v in e.items() if k == "ref" or k.endswith("Ref")}
    assert refs <= set(ids)


def test_a_change_in_the_file_counts_for_more_than_the_extension(tmp_path):
    given = railmicro.load_scenario("late-leader")
    line = given.lines[0].model_dump(by_alias=True, exclude_unset=True)
    line["feeding_sections"] = [{"id": "one", "from_m": 0}]  # which tracks cannot hold
    scenario = railmicro.load_scenario(
        given.model_dump(by_alias=True, exclude_unset=True) | {"lines": [line]}
    )
    path = exported(scenario, tmp_path)
    assert railmicro.import_timetable(path).lines == scenario.lines
    path.write_text(re.sub(r'vMax="[\d.]+"', 'vMax="30"', path.read_text()))
    assert {row.speed_kmh for row in railmicro.import_timetable(path).track.speed_limits} == {30}


def test_the_extension_cannot_name_a_file(tmp_path):
    path = exported("junction", tmp_path)
    matrix = '"demand_matrices": [{"file": "trips.csv", "profile": []}], '
    path.write_text(path.read_text().replace('"railmicro">{', '"railmicro">{' + matrix))
    with pytest.raises(railmicro.InputError, match="none is read"):
        railmicro.import_timetable(path)


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(n, marks=pytest.mark.thorough) for n in range(3, 40))]
)
def test_a_random_layout_comes_back_with_its_times(tmp_path, seed):
    scenario = railmicro.load_scenario(random_scenario(seed))
    again = railmicro.import_timetable(exported(scenario, tmp_path))
    assert np.allclose(times(again), times(scenario), rtol=0, atol=0.001, equal_nan=True)


@pytest.mark.thorough
def test_zurich(shared, tmp_path):
    scenario = railmicro.import_timetable(
        shared / "data/layouts/railml2/opentrack_zurich_timetable.railml"
    )
    assert len({call.train for call in scenario.timetable}) == 50
    assert (len(scenario.timetable), sum(call.stop for call in scenario.timetable)) == (738, 291)
    assert latest(scenario) < 180
    assert all(line.tracks in (2, 4) for line in scenario.lines)
    again = railmicro.import_timetable(exported(scenario, tmp_path))
    assert np.allclose(times(again), times(scenario), rtol=0, atol=0.001, equal_nan=True)
