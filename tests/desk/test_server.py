"""The desk's guards and its saved edits, over plain HTTP to desks that the tests start."""

import io
import json
import random
import socket
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import railmicro
from scenarios.reading.edits import read_edits
from simulator.cli import main
from simulator.desk import following, forecast, saving
from tests.conftest import ROOT
from tests.desk.conftest import Client
from tests.desk.railway import DEMAND, LOG_HEADING, eight, line, log_rows

DELAY = {"edit": "delay", "train": "L1", "station": "B", "seconds": 600}
PASSING = [
    {"edit": "order", "train": "L1", "behind": "X1", "from": "B"},
    {"edit": "platform", "train": "L1", "station": "B", "platform": "3"},
]
FIGURES = ("mean_arrival_delay_s", "max_arrival_delay_s", "punctuality")


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_figures(state, result):
    for key in FIGURES:
        assert state["figures"][key] == pytest.approx(result.summary[key], abs=1e-6), key


def test_only_its_own_page_on_this_machine_is_answered(start):
    desk = start(line())
    client, port = desk.client, desk.client.port
    listening = psutil.Process().net_connections("tcp")
    assert [c.laddr.ip for c in listening if c.laddr.port == port and not c.raddr] == ["127.0.0.1"]
    edit = {"revision": client.state()["revision"], "edits": [DELAY]}
    paths = ("/", "/assets/desk.js", "/api/state", "/api/news", "/edits.yaml", "/scenario.zip")
    for path, body in (*((path, None) for path in paths), ("/api/edits", edit)):
        for word, given in (
            (b"token", {"query": ""}),
            (b"token", {"query": client.query[:-1] + "%C3%A9"}),
            (b"Host", {"headers": {"Host": f"elsewhere.example:{port}"}}),
            (b"Host", {"headers": {"Host": "127.0.0.1"}}),
            (b"Origin", {"headers": {"Origin": "http://elsewhere.example"}}),
            (b"Origin", {"headers": {"Origin": f"http://127.0.0.1:{port + 1}"}}),
            (b"Origin", {"headers": {"Origin": "null"}}),
        ):
            status, content = client.request(path, body, **given)
            assert (status, word in content) == (403, True), (path, given)
    assert client.words() == []
    own = {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}
    assert client.request("/api/edits", edit, headers=own)[0] == 200


def test_a_bad_request_is_explained_and_changes_nothing(start, tmp_path):
    table = tmp_path / "calls.csv"
    table.write_text("station,arrival,departure\nA,,9:00\nB,9:04,\n")
    desk = start(line(), edits=[DELAY])
    client = desk.client
    state, on_disk = client.state(), files(tmp_path)
    now = {"revision": state["revision"]}
    extra = {"edit": "extra_train", "train": "Z"}
    everything = [{"edit": "cancel", "train": train} for train in ("L1", "X1", "U1", "L2", "L3")]
    for name, body, status, words in (
        ("edits", b"{not json", 400, "invalid json"),
        ("edits", b"[" * 5000, 400, "invalid json"),
        ("edits", [DELAY], 400, "object"),
        ("edits", {"edits": [DELAY]}, 400, "revision"),
        ("edits", now | {"edits": []}, 400, "empty"),
        ("edits", now | {"edits": [DELAY | {"seconds": "soon"}]}, 400, "soon"),
        ("edits", now | {"edits": [DELAY | {"seconds": float("nan")}]}, 400, "seconds"),
        ("edits", now | {"edits": [DELAY | {"edit": ["delay"]}]}, 400, "edit"),
        ("edits", now | {"edits": [DELAY | {"secnds": 5}]}, 400, "secnds"),
        ("edits", now | {"edits": [str(table)]}, 400, "not an edit"),
        ("edits", now | {"edits": [extra | {"calls": str(table)}]}, 400, "reads no file"),
        ("edits", now | {"edits": [extra | {"calls": {"file": str(table)}}]}, 400, "reads no file"),
        ("edits", now | {"edits": [DELAY | {"seconds": 5}, DELAY | {"train": "L9"}]}, 422, "L9"),
        ("edits", now | {"edits": PASSING[:1]}, 422, "Deadlock"),
        ("edits", now | {"edits": everything}, 422, "No train would be left"),
        ("edits", {"revision": 99, "edits": [DELAY]}, 409, "changed elsewhere"),
        ("remove", now | {"step": 1}, 400, "no such step"),
        ("remove", now | {"step": -1}, 400, "step"),
        ("redo", now, 400, "nothing to redo"),
        ("accept", now | {"search": 1, "advice": [0]}, 400, "no such advice"),
        ("now", {"now": 30000}, 400, "no log"),
        ("event", {"train": "L1", "call": 4, "event": "arrival"}, 400, "only 4 calls"),
        ("suggest", {"time_limit_s": -1}, 400, "time_limit_s"),
    ):
        found, answer = client.ask(name, body)
        assert (found, words in " ".join(answer["error"]["lines"])) == (status, True), answer
    assert client.request("/api/edits", b" " * 1_000_001)[0] == 413
    for path in ("/assets/desk.html", "/assets/../page.py", "/assets/..%2Fpage.py", "/desk.json"):
        assert client.request(path)[0] == 404
    assert client.request("/scenario.zip")[0] == 200
    assert (client.state(), files(tmp_path)) == (state, on_disk)


def test_of_changes_to_one_revision_only_one_is_made(start):
    desk = start(line())
    revision = desk.client.state()["revision"]
    bodies = [{"revision": revision, "edits": [DELAY | {"seconds": 60 * n}]} for n in range(1, 9)]
    with ThreadPoolExecutor(8) as tabs:
        statuses = [status for status, _ in tabs.map(desk.client.ask, ["edits"] * 8, bodies)]
    assert sorted(statuses) == [200] + [409] * 7
    assert [edit.seconds for edit, _ in read_edits(desk.edits_file)] == [
        60 * (statuses.index(200) + 1)
    ]


def test_an_edit_that_cannot_be_saved_is_not_made(start, monkeypatch):
    def full(*_):
        raise railmicro.InputError(saving.Problem("edits.yaml", "the disk is full", "Make room"))

    desk = start(line())
    before = desk.client.state()["figures"]
    monkeypatch.setattr(saving, "write_edits", full)
    assert "disk is full" in desk.client.change("edits", edits=[DELAY])[1]["error"]["lines"][0]
    assert (desk.client.words(), desk.client.state()["figures"]) == ([], before)


def test_the_edits_outlast_a_killed_desk(start, cases, tmp_path):
    scenario = cases / "overtake"
    command = [sys.executable, "-m", "railmicro", "desk", scenario, "--no-browser"]
    together = [
        {"edit": "delay", "train": "L2", "station": station, "seconds": 700} for station in "BD"
    ]
    with subprocess.Popen(
        [*command, "--out", tmp_path / "desk"], cwd=ROOT, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            client = Client(process.stdout.readline().strip())
            client.change("edits", edits=together)
            status, last = client.change("edits", edits=[{"edit": "cancel", "train": "X5"}])
        finally:
            process.kill()
    assert status == 200
    again = start(scenario, port=client.port)
    state = again.client.state()
    assert state["steps"] == last["steps"]
    assert_figures(state, again.predict())
    assert again.client.request("/api/state", query=client.query)[0] == 403
    again.client.change("undo")
    assert len(read_edits(again.edits_file)) == 2


def test_a_port_or_a_folder_in_use_is_explained(start, tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        port = ours.getsockname()[1]
        assert main(["desk", "commuter", "--port", str(port), "--out", str(tmp_path / "a")]) == 2
    said = capsys.readouterr()
    assert (said.out, f"--port: port {port} is in use" in said.err) == ("", True)
    assert not (tmp_path / "a").exists()
    start(line())
    with pytest.raises(railmicro.InputError, match="another desk keeps its edits here"):
        start(line())


def test_an_edits_file_changed_by_hand_is_taken_up_and_never_lost(start):
    desk = start(line())
    client = desk.client
    desk.edits_file.write_text(json.dumps([DELAY, *PASSING]))
    assert client.change("edits", edits=[DELAY])[0] == 409
    assert [len(words) for words in client.words()] == [1, 2]  # the order needs its platform
    assert_figures(client.state(), desk.predict())

    unfit = json.dumps([DELAY | {"train": "L9"}])
    desk.edits_file.write_text(unfit)
    status, answer = client.change("undo")
    assert (status, "L9" in answer["error"]["lines"][0]) == (422, True)
    assert (len(client.words()), desk.edits_file.read_text()) == (2, unfit)
    desk.close()
    with pytest.raises(railmicro.InputError, match="the saved edits do not fit"):
        start(line())
    assert desk.edits_file.read_text() == unfit


def test_a_step_that_does_not_fit_a_moment_of_the_log_is_set_aside(start, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text(LOG_HEADING + "".join(row for _, row in log_rows({"L1": 720})))
    desk = start(line(), log=log, now="07:55")
    assert desk.client.change("edits", edits=PASSING)[0] == 200
    state = desk.client.ask("now", {"now": eight(20)})[1]  # the express has left first after all
    assert "nowhere ahead" in state["steps"][0]["set_aside"]
    assert_figures(state, desk.predict(log=log, now="08:20"))
    desk.close()

    desk = start(line(), log=log, now="07:55")
    state = desk.client.state()
    assert (state["steps"][0]["set_aside"], len(read_edits(desk.edits_file))) == (None, 2)
    log.write_text("nonsense\n")
    desk.client.ask("news")
    assert "earlier reading of the log" in desk.client.state()["warnings"][0]
    assert desk.client.state()["figures"] == state["figures"]


def test_a_row_is_not_read_until_it_is_whole(start, tmp_path, monkeypatch):
    monkeypatch.setattr(following, "_STILL_S", float("inf"))
    log, rows = tmp_path / "log.csv", log_rows({})
    log.write_text(LOG_HEADING + "".join(row for _, row in rows[:3]))
    client = start(line(), log=log).client
    version = client.state()["version"]
    with log.open("a") as file:
        print(rows[3][1][:-3], end="", file=file, flush=True)
        assert client.ask("news")[1]["version"] == version
        file.write(rows[3][1][-3:])
    assert client.ask("news")[1]["version"] != version
    assert client.state()["log"]["now"] == rows[3][0]


def test_the_scenario_of_a_logged_day_has_what_happened(start, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text(LOG_HEADING + "".join(row for _, row in log_rows({"L1": 100, "U1": 600})))
    desk = start(line(), log=log, now="08:07")
    before = desk.client.state()
    zipfile.ZipFile(io.BytesIO(desk.client.request("/scenario.zip")[1])).extractall(tmp_path / "s")
    leaves = railmicro.run(tmp_path / "s")["events"].set_index(["train", "station"])["departure_s"]
    assert leaves["L1", "B"] == pytest.approx(eight(4) + 100, abs=1)
    assert leaves["U1", "D"] == pytest.approx(eight(7), abs=1)  # due at 08:03, and not yet gone
    assert desk.client.state() == before


def test_on_a_large_railway_the_passengers_follow_the_trains(start, monkeypatch):
    monkeypatch.setattr(forecast, "_QUICK_PASSENGERS", 0)
    desk = start(line(demand=DEMAND))
    assert desk.client.change("edits", edits=[DELAY])[1]["provisional"]
    state, result = desk.client.ask("passengers", {})[1], desk.predict()
    assert not state["provisional"]
    assert_figures(state, result)
    disutility = result.summary["passengers"]["total_disutility_min"]
    assert state["figures"]["total_disutility_min"] == pytest.approx(disutility)


def test_a_length_of_a_drawn_track_is_restricted_by_its_edges(start):
    desk = start("junction")
    parts = desk.client.state()["parts"]
    (name, first, _), (_, second, _) = parts["railway"]["data"]["corridors"][0]["places"][:2]
    ends = [at for on, station, at in parts["railway"]["data"]["positions"] if on == name]
    place = {"line": name, "from_m": min(ends) + 800, "to_m": min(ends) + 1300}
    before = desk.predict()["events"]
    state = desk.client.change("edits", edits=[{"edit": "speed_limit", "speed_kmh": 10, **place}])[
        1
    ]
    assert all(edit.edge for edit, _ in read_edits(desk.edits_file))
    boxes = state["shaded"]
    assert {box["line"] for box in boxes} == {name}
    assert min(box["from_m"] for box in boxes) == pytest.approx(place["from_m"], abs=5)
    assert max(box["to_m"] for box in boxes) == pytest.approx(place["to_m"], abs=5)
    after = desk.predict()
    assert_figures(state, after)
    runs = after["events"]["arrival_s"] - after["events"]["departure_s"].shift()
    over = before["station"].isin([first, second]) & before["station"].shift().isin([first, second])
    assert runs[over].min() > 500 / (10 / 3.6)


def offered(choices, luck):
    """The edits of each thing that the forms offer at a call."""
    call = choices["call"]
    yield [{"edit": "delay", **call, "seconds": luck.randrange(60, 900)}]
    yield [{"edit": "cancel", "train": call["train"]}]
    yield from ([each["edit"]] for each in choices["platforms"][:1])
    yield from (each["edits"] for each in (*choices["turns"][:1], *choices["workings"][:1]))
    for each in choices["orders"][:2]:
        yield [*(platform["edit"] for platform in each["platforms"][:1]), each["edit"]]
    for each in choices["connections"][:1]:
        yield [{"edit": "disconnect" if each["held"] else "connect", **each["keys"]}]


@pytest.mark.parametrize(
    ("name", "moves"),
    [
        ("the tests' line", 25),
        *(
            pytest.param(name, 60, marks=pytest.mark.thorough)
            for name in ("commuter", "commuter-passengers", "single-track", "crossing", "junction")
        ),
    ],
)
def test_any_series_of_changes_agrees_with_predict(start, name, moves):
    desk, luck, made = start(line() if " " in name else name), random.Random(1), 0
    client = desk.client
    for move in range(moves):
        state = client.state()
        if state["steps"] and luck.random() < 0.25:
            kind = luck.choice(["undo", "remove", "redo" if state["can_redo"] else "undo"])
            keys = {"step": luck.randrange(len(state["steps"]))} if kind == "remove" else {}
            status, answer = client.change(kind, **keys)
        else:
            train = luck.choice(state["parts"]["timetable"]["data"]["ids"])
            event = {"train": train, "call": luck.randrange(5), "event": "departure"}
            status, choices = client.ask("event", event)
            if status == 400:
                continue
            status, answer = client.change("edits", edits=luck.choice([*offered(choices, luck)]))
        assert status in (200, 422), answer
        made += status == 200
        if move % 5 == 4:
            assert_figures(client.state(), desk.predict())
    assert made > moves / 4
    assert_figures(client.state(), desk.predict())
