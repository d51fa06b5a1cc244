"""What planners expect of the diagram, on a shuttle whose times and places are plain to see."""

import math
import re

import pytest

import railmicro
from simulator.report.conventions import service_colours
from simulator.report.diagram import chosen_train, time_distance
from simulator.report.document import document
from simulator.report.pages import capacity, headway
from simulator.results import as_shown

DIAGRAM, TRAIN = "Time-distance diagram", "Chosen train"
EIGHT = 8 * 3600


def calls(train, service, stations, minute, **last):
    first, *_, end = rows = [
        {"train": train, "train_name": f"<{train}>", "service": service, "station": station}
        | dict.fromkeys(("arrival", "departure"), EIGHT + 60 * (minute + 5 * i))
        for i, station in enumerate(stations)
    ]
    del first["arrival"], end["departure"]
    end.update(last)
    return rows


def shuttle(**more):
    """A, B and C are 3 km apart, and the line rises at 10 per mille from B to C."""
    scenario = railmicro.load_scenario("three-stations")
    line = {
        "id": "main",
        "stations": [{"id": name, "position_m": 3000 * i} for i, name in enumerate("ABC")],
        "speed_limits": [{"from_m": 0, "speed_kmh": 80}],
        "gradients": [{"from_m": 0, "permille": 0}, {"from_m": 3000, "permille": 10}],
    }
    timetable = [
        *calls("out", "stopper", "ABC", 0, next_train="back"),
        *calls("back", "stopper", "CBA", 20),
        *calls("later", "fast", "ABC", 12),
    ]
    stock = [scenario.rolling_stock[0].model_dump(exclude_unset=True)]
    given = {"rolling_stock": stock, "lines": [line], "timetable": timetable}
    return railmicro.load_scenario(given | more)


def points(trace):
    pairs = zip(trace["x"], trace["y"], strict=True)
    return [(round((x - EIGHT) / 60, 1), round(y, 2)) for x, y in pairs if x is not None]


def test_numbers_turnbacks_limits_gradients_and_a_second_day(open_report):
    limit = {"from_m": 1000, "to_m": 1500, "speed_kmh": 60, "direction": "up"}
    limit |= {"start": "8:03", "end": "8:09"}
    result = as_shown(railmicro.run(shuttle(speed_restrictions=[limit])), drawn=True)
    other = railmicro.predict(shuttle(timetable=calls("another", "", "CB", 7)))
    panels = [time_distance(result, compare={"Before": other}), chosen_train(result)]
    report = open_report(document("Shuttle", panels))
    traces = report.traces(DIAGRAM)

    assert sorted(report.texts(DIAGRAM, ".tracenumbers text")) == ["<back>", "<later>", "<out>"]
    for number in report.panel(DIAGRAM).locator(".tracenumbers text").all():
        degrees = float(re.match(r"rotate\((\S+)", number.get_attribute("transform"))[1])
        assert math.copysign(1, degrees) == (-1 if number.text_content() == "<back>" else 1)
        assert 10 < abs(degrees) < 80
    (arrives, at), (_, beyond), _, (leaves, again) = points(traces["Turnback"])
    assert (arrives, at, leaves, again) == (10, 6, 20, 6) and beyond > 6
    assert points(traces["Speed limit"])[:4] == [(3, 1), (9, 1), (9, 1.5), (3, 1.5)]
    assert traces["Speed limit labels"]["text"] == [" ▲ 60 km/h"]
    assert set(points(traces["Before"])) == {(7, 6), (12, 3)}

    report.page.get_by_label("Train", exact=True).select_option(label="<back> · stopper")
    gradient = report.traces(TRAIN)["gradient"]
    # Distances are those of the head, which starts 80 m, half the train, beyond the middle of C.
    assert (gradient["x"], gradient["y"]) == ([0, 2.92, 6], [-10, 0, 0])
    assert report.texts(TRAIN, "tbody tr:first-child td")[5:7] == ["08:20:00", "08:20:00"]


@pytest.mark.parametrize(("train", "ends", "falls"), [("out", "AC", True), ("back", "CA", False)])
def test_every_page_has_the_first_station_at_the_top(train, ends, falls):
    """These pages count distance from where the train starts, so only a down train's must fall."""
    scenario = shuttle()
    for page, result in (
        (capacity, railmicro.capacity(scenario, from_station=ends[0], to_station=ends[1])),
        (headway, railmicro.headway(scenario, train=train)),
    ):
        figures = [p for p in page.panels(as_shown(result, drawn=True)) if p.kind == "figure"]
        axis = figures[0].data["layout"]["yaxis"]
        bottom, top = axis.get("range", (0, 0))
        assert (axis.get("autorange") == "reversed" or bottom > top) == falls


def test_a_service_keeps_its_colour_on_a_page_that_shows_only_some():
    scenario = shuttle()
    classes = dict(time_distance(railmicro.predict(scenario)).data["scales"][0]["classes"])
    panels = capacity.panels(railmicro.capacity(scenario, from_station="C", to_station="A"))
    boxes, _numbers = next(panel for panel in panels if panel.title == "As planned").data["traces"]
    assert boxes["line"]["color"] == classes["stopper"] != classes["fast"]
    assert len(set(service_colours(None, "abcdefghijkl").values())) == 9  # eight, and grey
