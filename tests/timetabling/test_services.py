"""Timetables made from services, each judged by running it."""

import json
import re
from math import ceil

import pandas as pd
import pytest

import railmicro
from simulator.cli import main
from tests.railways import EIGHT, LOOP, line, railway, train
from tests.random_services import drawn_with_services, scenario_with_services

RULES = {"dwell": [{"seconds": 30}], "turnaround": [{"seconds": 120}]}
ABC = {"A": 0, "B": 3000, "C": 6000}


def service(id="S", stops="ABC", every=None, count=4, **keys):
    times = {"every_s": every, "last": EIGHT + (count - 1) * every} if every else {}
    return {"id": id, "stops": list(stops), "first": EIGHT, **times, **keys}


def asking(described, *services, trains=()):
    return railway(described, *trains, services=list(services), rules=RULES)


def assert_runs_to_time(scenario):
    day = railmicro.run(scenario)
    assert day.summary["trains_completed"] == day.summary["trains"]
    assert not (day["holds"]["seconds"] > 1).any()
    assert day.summary["max_arrival_delay_s"] <= 1
    return day


def test_the_metro_runs_to_time_with_the_least_fleet(cases, tmp_path, capsys):
    out = tmp_path / "made"
    assert (
        main(["timetable", str(cases / "metro" / "services.yaml"), "--out", str(out), "--json"])
        == 0
    )
    summary = json.loads(capsys.readouterr().out)
    events = assert_runs_to_time(out)["events"].groupby("train", observed=True)
    leaves, arrives = events["departure_s"].min(), events["arrival_s"].max()
    journeys = arrives - leaves
    round_trip = journeys["M-1"] + journeys["M-1R"] + 2 * 120
    assert (summary["trains"], summary["conflicts"]) == (120, 0)
    assert summary["units"] == ceil(round_trip / 180) == 8
    assert [leaves[f"M-{n + 1}"] for n in range(60)] == [6 * 3600 + 180 * n for n in range(60)]
    calls = pd.read_csv(out / "timetable.csv")
    assert calls["platform"].notna().all() and calls["next_train"].nunique() == 120 - 8
    assert "M-1R" in (out / "report.html").read_text(encoding="utf-8")


def test_running_times_are_the_least_plus_the_allowance():
    made = railmicro.timetable(asking(line(ABC), service(allowance_percent=10)))
    least = 3000 / 25 + 25 / (2 * 0.8) + 25 / (2 * 1.0)
    assert made["trains"]["journey_s"][0] == 2 * ceil(1.1 * least) + 30


def test_trains_cross_in_the_loop_of_a_single_track():
    single = line(ABC, tracks=1, platforms={"B": LOOP})
    asked = asking(single, service("down", every=600), service("up", "CBA", every=600))
    made = railmicro.timetable(asked)
    at_loop = (
        assert_runs_to_time(made.scenario)["events"].query("station == 'B'").set_index("train")
    )
    down, up = at_loop.loc["down-1"], at_loop.loc["up-1"]
    assert made.summary["trains"] == 8
    assert down.departure_s >= up.arrival_s or up.departure_s >= down.arrival_s
    assert (made["trains"].groupby("service")["departure_s"].diff().dropna() == 600).all()


def test_trains_with_no_stop_are_stopped_to_cross():
    single = line(ABC, tracks=1, platforms=dict.fromkeys("ABC", LOOP))
    asked = asking(single, service("down", "AC", 420), service("up", "CA", 420))
    made = railmicro.timetable(asked)  # two runs of over 240 s would not fit into 420 s
    assert_runs_to_time(made.scenario)
    assert set(made["moves"].query("change == 'stops for another train'").station) == {"B"}
    assert not any(c.boarding for c in made.scenario.timetable if c.station == "B" and c.stop)


@pytest.mark.parametrize(
    ("described", "every", "place", "least"),
    [
        # A unit holds the one track for two runs of over 240 s, two dwells and a turnaround.
        (line(ABC, tracks=1, platforms={"A": LOOP}), 300, "single track between A and C", 660),
        # Two platforms cannot take more than two turnarounds at once.
        (line(ABC, block_length_m=100), 40, "turnback at|section", 60),
    ],
)
def test_a_refusal_names_the_bottleneck_and_an_interval_that_fits(described, every, place, least):
    with pytest.raises(railmicro.OperationError, match=place) as refusal:
        railmicro.timetable(asking(described, service(every=every, count=12, turn_back=True)))
    fits = int(re.search(r"would fit with S every (\d+) s", str(refusal.value))[1])
    assert least < fits < 2 * least
    assert_runs_to_time(asking(described, service(every=fits, count=12, turn_back=True)))


def test_an_extra_train_goes_between_the_others_and_moves_none():
    calls = ("A", None, 0), ("B", 200, 230), ("C", 430, None)
    existing = railway(line(ABC), train("old", *calls), rules=RULES)
    made = railmicro.timetable(existing, stops=["A", "C"], at=EIGHT + 10)
    day = assert_runs_to_time(made.scenario)["events"].set_index(["train", "station"])
    assert day.planned_arrival_s["old", "C"] == EIGHT + 430 < day.arrival_s["extra-1", "C"]
    assert made["moves"].values.tolist() == [
        ["extra-1", "A", "leaves later", day.departure_s["extra-1", "A"] - EIGHT - 10]
    ]


def test_a_unit_goes_on_to_another_service():
    later = service("back", "CBA") | {"first": EIGHT + 1800}
    assert railmicro.timetable(asking(line(ABC), service(), later)).summary["units"] == 1


@pytest.mark.parametrize("study", ["run", "predict", "check", "energy"])
def test_the_studies_take_services(study):
    asked = asking(line(ABC), service(every=600)) | {
        "delays": [{"train": "S-2", "station": "A", "seconds": 60}]
    }
    made = railmicro.timetable(asked).scenario
    assert getattr(railmicro, study)(asked).summary == getattr(railmicro, study)(made).summary


def test_services_are_saved_as_they_were_given(cases, tmp_path):
    scenario = railmicro.load_scenario(cases / "metro" / "services.yaml")
    railmicro.save_scenario(scenario, tmp_path)
    assert scenario.services and railmicro.load_scenario(tmp_path) == scenario


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stops": ["A", "X"]}, "unknown station 'X'"),
        ({"stops": ["A"]}, "fewer than two stops"),
        ({"every_s": 600}, "no last"),
        ({"last": EIGHT + 600}, "no every_s"),
        ({"last": EIGHT - 600, "every_s": 60}, "before its first"),
        ({"rolling_stock": "typical-emv"}, "typical-emu"),
    ],
)
def test_a_faulty_service_is_named(keys, words):
    with pytest.raises(railmicro.InputError, match=f"services.*{words}"):
        railmicro.load_scenario(asking(line(ABC), service() | keys))


def seeds(quick, many):
    thorough = (pytest.param(n, marks=pytest.mark.thorough) for n in range(quick, many))
    return [*range(quick), *thorough]


def assert_all_run(asked):
    wanted = sum(
        (1 + each["turn_back"]) * ((each["last"] - each["first"]) // each["every_s"] + 1)
        for each in asked["services"]
    )
    assert assert_runs_to_time(asked).summary["trains"] == wanted


@pytest.mark.parametrize("seed", seeds(4, 100))
def test_feasible_services_on_random_lines_run_with_no_hold(seed):
    assert_all_run(scenario_with_services(seed))


@pytest.mark.parametrize("seed", seeds(4, 100))
def test_feasible_services_on_a_random_drawn_track_run_with_no_hold(seed):
    assert_all_run(drawn_with_services(seed))


def test_services_may_be_kept_in_a_table(cases, tmp_path):
    table = tmp_path / "services.csv"
    given = {"extends": str(cases / "metro" / "line.yaml"), "services": str(table)}
    table.write_text("id,stops,first\nM,Airport; Centre; Forest;,6:00\n")
    assert railmicro.load_scenario(given).services[0].stops == ("Airport", "Centre", "Forest")
    table.write_text('id,stops,first\nM,"Airport, Forest",6:00\n')
    with pytest.raises(railmicro.InputError, match="with ; between them"):
        railmicro.load_scenario(given)
