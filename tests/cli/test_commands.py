import json
import sys
import warnings

import pandas as pd
import pytest

import simulator
from infrastructure.base.errors import DeadlockError
from simulator.cli import progress
from simulator.cli.delays import describe_operation
from simulator.cli.terminal import columns, duration, say

FEED = {
    "agency": "agency_id,agency_name,agency_url,agency_timezone\na,A,https://example.com,UTC",
    "routes": "route_id,route_short_name,route_type\nr,R,2\ns,S,2",
    "stops": "stop_id,stop_name,stop_lat,stop_lon\nA,A,50,0\nB,B,50.02,0",
    "calendar_dates": "service_id,date,exception_type\nd,20250304,1",
    "trips": "route_id,service_id,trip_id\nr,d,1\ns,d,2",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "1,8:00:00,8:00:00,A,1\n1,8:03:00,8:03:00,B,2\n2,9:00:00,9:00:00,A,1\n2,9:03:00,9:03:00,B,2",
}


def raising(error):
    def function(*_, **__):
        raise error

    return function


def test_json_is_the_summary_file_and_warnings_go_to_stderr(
    railmicro, cases, tmp_path, monkeypatch
):
    run = simulator.run

    def warning_run(*arguments, **options):
        warnings.warn("mind the gap", stacklevel=1)
        return run(*arguments, **options)

    monkeypatch.setattr(simulator, "run", warning_run)
    done = railmicro("run", cases / "uniform-blocks", "--strategy", "fastest", "--json")
    assert (done.status, done.err) == (0, "Warning: mind the gap\n")
    assert done.out == (tmp_path / "results/summary.json").read_text(encoding="utf-8")
    events = pd.read_csv(tmp_path / "results/events.csv")
    assert events["arrival_s"][1] - events["departure_s"][0] == pytest.approx(340.125, abs=0.05)
    assert (tmp_path / "results/report.html").exists()


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["run", "nowhere"], "nowhere"),
        (["check", "nowhere"], "nowhere"),
        (["curve", "path.json", "train.json"], "path.json"),
        (["import", "feed.zip", "--out", "feed"], "feed.zip"),
        (["example", "comuter"], "commuter"),
        (["run"], "SCENARIO"),
        (["run", "commuter", "--strategy", "slow"], "fastest"),
        (["run", "commuter", "--seed", "-1"], "--seed"),
        (["run", "commuter", "--out", f"{__file__}/results"], "not a folder"),
        (["walk"], "walk"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(railmicro, tmp_path, arguments, word):
    done = railmicro(*arguments)
    assert (done.status, done.out) == (2, "")
    assert word in done.err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (DeadlockError("T1 waits for T2"), 3, "T1 waits for T2"),
        (KeyboardInterrupt(), 130, "Interrupted"),
        (PermissionError(13, "Permission denied", "x.csv"), 2, "x.csv: Permission denied"),
    ],
)
def test_a_failure_has_its_status(railmicro, monkeypatch, error, status, words):
    monkeypatch.setattr(simulator, "run", raising(error))
    done = railmicro("run", "commuter", "--json")
    assert (done.status, done.out) == (status, "")
    assert words in done.err


def test_example_lists_copies_and_replaces_only_when_forced(railmicro, tmp_path):
    assert "commuter" in json.loads(railmicro("example", "--json").out)["examples"]
    assert railmicro("example", "commuter", "--out", "mine").status == 0
    copy = tmp_path / "mine/scenario.yaml"
    copy.write_text("edited")
    refused = railmicro("example", "commuter", "--out", "mine")
    assert (refused.status, copy.read_text()) == (2, "edited")
    assert "--force" in refused.err
    assert railmicro("example", "commuter", "--out", "mine", "--force").status == 0
    assert "invented" in copy.read_text(encoding="utf-8")


def test_check_writes_only_when_asked(railmicro, tmp_path, cases):
    assert "No errors" in railmicro("check", "commuter").out
    assert "No errors" in railmicro("check", cases / "overtake").out  # it has no signals to count
    assert list(tmp_path.iterdir()) == []
    done = railmicro("check", "commuter", "--json", "--out", "checked", "--no-report")
    assert json.loads(done.out) == json.loads((tmp_path / "checked/summary.json").read_bytes())


def test_import_then_run_in_the_same_folder(railmicro, tmp_path, contents):
    (tmp_path / "feed").mkdir()
    for name, text in FEED.items():
        (tmp_path / f"feed/{name}.txt").write_text(text)
    done = railmicro("import", "feed", "--out", "mine", "--date", "2025-03-04", "--json")
    summary = json.loads(done.out)
    assert (summary["trains"], summary["stations"]) == (2, 2)
    assert summary["assumptions"]
    before = contents(tmp_path / "mine")
    assert railmicro("import", "feed", "--out", "mine", "--route", "r").status == 2
    assert contents(tmp_path / "mine") == before
    assert railmicro("run", "mine", "--out", "mine", "--no-report").status == 0
    del before[tmp_path / "mine/summary.json"], before[tmp_path / "mine/report.html"]
    assert before.items() <= contents(tmp_path / "mine").items()
    forced = railmicro("import", "feed", "--out", "mine", "--route", "r", "--force")
    assert "Imported 1 train and 2 stations" in forced.out


def test_the_summary_blames_what_cost_most_before_the_worst_arrival():
    events = pd.DataFrame(
        [("[b]T", "A", 0, 40), ("[b]T", "B", 100, 190), ("[b]T", "C", 900, 910), ("U", "B", 0, 29)],
        columns=["train", "station", "planned_arrival_s", "arrival_s"],
    ).assign(stop=True)
    holds = pd.DataFrame(
        [
            ("[b]T", "A", 0, 40, "delay", None),
            ("[b]T", "A", 50, 20, "signal", "U"),
            ("[b]T", "B", 120, 30, "signal", "U"),
            ("[b]T", "C", 500, 99, "signal", "V"),
        ],
        columns=["train", "station", "time_s", "seconds", "cause", "by_train"],
    )
    summary = {"trains": 2, "trains_completed": 2}
    lines = describe_operation(simulator.Result("run", summary, {"events": events, "holds": holds}))
    assert lines[-3] == "1 train arrived 30 s or more late:"
    assert " ".join(lines[-1].split()) == "[b]T 1 min 30 s B U (signal) at B"


def test_text_for_the_terminal(capsys):
    assert [duration(s) for s in (-0.2, 59.6, -61)] == ["0 s", "1 min 00 s", "-1 min 01 s"]
    assert columns([("東京", "x"), ("Ueno", "y")]) == ["  東京  x", "  Ueno  y"]
    say(["[red]A\x1b[2J"])
    assert capsys.readouterr().out == "[red]A\\x1b[2J\n"


@pytest.mark.parametrize(
    ("terminal", "patience_s", "shown"), [(True, 0, True), (True, 60, False), (False, 0, False)]
)
def test_the_bar_needs_a_terminal_and_a_long_run(monkeypatch, capsys, terminal, patience_s, shown):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(progress, "PATIENCE_S", patience_s)
    with progress.progress_bar("Running") as advance:
        if advance:
            advance(3, 7)
    out, err = capsys.readouterr()
    assert (out, "3/7" in err) == ("", shown)


def test_curve_takes_the_time_that_it_is_given(railmicro, shared, tmp_path):
    data = shared / "data/ttobench"
    files = data / "CN_Songjiazhuang_Yizhuang.json", data / "NL_Intercity_VIRM6.json"
    stops = "--from-stop", 0, "--to-stop", 1
    done = railmicro("curve", *files, *stops, "--strategy", "timed", "--time", 240, "--no-report")
    assert "(4 min 00 s)" in done.out
    curve = simulator.load_result(tmp_path / "results")["curve"]
    assert curve["time_s"].iloc[-1] == pytest.approx(240, abs=0.05)
