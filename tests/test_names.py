"""Trains' numbers and stations' names: shown beside or in place of ids, and accepted for them."""

import pytest

import railmicro
from simulator.cli import main
from simulator.report import render
from tests.railways import at, line, railway, train

STATIONS = {"s_1": "Ash", "s_2": "Birch", "s_3": "Cedar"}


def named(numbers=("007", "=A1"), **keys):
    track = line({"s_1": 0, "s_2": 3000, "s_3": 6000})
    for station in track["stations"]:
        station["name"] = STATIONS[station["id"]]
    trains = (
        train(
            f"trip_{n}",
            ("s_1", None, 200 * n),
            ("s_2", 200 * n + 200, 200 * n + 230),
            ("s_3", 200 * n + 430, None),
            train_name=number,
        )
        for n, number in enumerate(numbers)
    )
    return railway(track, *trains, **keys)


LATE = [{"train": "007", "station": "Birch", "seconds": 600}]
TRIPS = [{"origin": "Ash", "destination": "Cedar", "start": "7:50", "end": "7:55", "passengers": 3}]


def test_tables_get_names_after_their_other_columns(tmp_path):
    result = railmicro.run(named(delays=LATE, demand=TRIPS))
    railmicro.save_result(result, tmp_path, report=False)
    for each in (result, railmicro.load_result(tmp_path)):
        events = each["events"]
        assert list(events)[:3] == ["train", "service", "station"]
        assert list(events.train) == ["trip_0"] * 3 + ["trip_1"] * 3
        assert list(events.train_name) == ["007"] * 3 + ["=A1"] * 3
        assert list(events.station_name) == ["Ash", "Birch", "Cedar"] * 2
        assert set(each["holds"].by_train_name.dropna()) == {"007"}
        assert set(each["passengers"].destination_name) == {"Cedar"}
    assert list(result["events"])[-2:] == ["train_name", "station_name"]
    assert set(result["trajectory"].train_name) == {"007", "=A1"}
    assert "'=A1" in (tmp_path / "events.csv").read_text()


def test_a_scenario_without_names_gets_no_more_columns():
    assert not [name for name in railmicro.run("three-stations")["events"] if "name" in name]


def test_a_scenario_may_refer_to_names():
    connection = {"station": "Birch", "feeder": "007", "connecting": "=A1"}
    gates = [{"origin": "Cedar", "destination": "s_1", "entry": "8:00"}]
    given = named(delays=LATE, connections=[connection], gate_records=gates, demand=TRIPS)
    given["timetable"][0]["station"] = "Ash"
    scenario = railmicro.load_scenario(given)
    assert (scenario.delays[0].train, scenario.delays[0].station) == ("trip_0", "s_2")
    assert (scenario.connections[0].connecting, scenario.timetable[0].station) == ("trip_1", "s_1")
    assert (scenario.gate_records.stations, scenario.demand[0].origin) == (("s_1", "s_3"), "s_1")


@pytest.mark.parametrize("study", [railmicro.run, railmicro.predict])
def test_edits_may_refer_to_names(study):
    edits = [
        {"edit": "delay", **LATE[0]},
        {"edit": "connect", "station": "Birch", "feeder": "007", "connecting": "=A1"},
    ]
    result = study(named(), edits=edits)
    assert at(result, "trip_0", "s_2", "departure_s") == pytest.approx(830)
    assert result.scenario.connections[0].feeder == "trip_0"


def test_arguments_may_be_names():
    summary = railmicro.headway(named(), "007", "=A1", from_station="Birch").summary
    assert (summary["train"], summary["follower"]) == ("trip_0", "trip_1")


def test_a_shared_name_is_refused_and_an_id_wins_over_a_name():
    with pytest.raises(railmicro.InputError, match=r"2 trains are named '007'.*'trip_0', 'trip_1'"):
        railmicro.load_scenario(named(("007", "007"), delays=LATE))
    with pytest.raises(railmicro.InputError, match="2 trains are named '007'"):
        railmicro.headway(named(("007", "007")), "007")
    assert railmicro.headway(named(("trip_1", "x")), "trip_1").summary["train"] == "trip_1"


def test_messages_use_names():
    scenario = named()
    with pytest.raises(railmicro.OperationError) as error:
        railmicro.run(scenario | {"orders": [_behind("=A1", "007")]})
    assert "puts =A1 before 007 at Ash" in str(error.value)
    assert "trip_" not in str(error.value)


def _behind(first, second):
    return {"of": "track", "turns": [{"train": t, "station": "Ash"} for t in (first, second)]}


def test_the_terminal_and_the_report_show_names_and_tell_namesakes_apart(tmp_path, capsys):
    scenario = named(("007", "8", "8"), delays=LATE)
    file = railmicro.save_scenario(railmicro.load_scenario(scenario), tmp_path / "line")
    arguments = ["run", str(file), "--no-report", "--out", str(tmp_path / "out")]
    assert main(arguments) == 0
    for text in (capsys.readouterr().out, render(railmicro.run(scenario))):
        assert all(name in text for name in ("007", "8 (trip_1)", "8 (trip_2)", "Birch"))
        assert "trip_0" not in text
