"""Edits read alike from Python, YAML and tables, and every fault is named at once."""

import pytest

from infrastructure.base.errors import InputError
from scenarios.reading.edits import read_edits, write_edits
from scenarios.schema.edits import KEYS, Edit

CALLS = [
    {"station": f"S{n}", "arrival": f"8:{n:02d}", "departure": f"8:{n:02d}"} for n in range(30)
]
EVERY_KIND = [
    {"edit": "delay", "train": "010", "station": "NO", "seconds": 90.5, "mode": "extra"},
    {"edit": "observed", "train": 7, "station": "a: b", "time": "24:10:05"},
    {"edit": "speed_limit", "from_m": -5, "to_m": 900, "speed_kmh": 25, "start": "7:00"},
    {"edit": "order", "train": "A", "behind": "B", "from": "X", "to": "Y"},
    {"edit": "hold", "train": "A", "station": "X", "time": "8:05"},
    {"edit": "take_back", "train": "A", "station": "X", "time": "8:05"},
    {"edit": "dispatcher", "order": "first-come"},
    {"edit": "platform", "train": "A", "station": "X", "platform": "2"},
    {"edit": "opposite_track", "train": "A", "from": "X", "to": "Y"},
    {"edit": "working", "train": "A"},
    {"edit": "cancel", "train": "A", "from": "X"},
    {"edit": "extra_train", "train": "Z", "calls": CALLS},
    {"edit": "connect", "station": "X", "feeder": "A", "connecting": "B", "max_wait_s": 0},
    {"edit": "disconnect", "station": "X", "feeder": "A", "connecting": "B"},
    {"edit": "blockage", "from": "X", "to": "Y", "direction": "up", "end": "8:30", "id": "tree"},
    {"edit": "signal_failure", "signal": "S1", "start": "8:00", "seconds": 900, "wait_s": 30},
    {"edit": "breakdown", "train": "A", "at_m": 1200, "seconds": 600},
    {"edit": "reduced_power", "train": "A", "power_percent": 50},
]


def edits(source):
    return [edit for edit, _ in read_edits(source)]


def faults(source):
    with pytest.raises(InputError) as refusal:
        read_edits(source)
    return [(problem.where, problem.what) for problem in refusal.value.problems]


def test_every_kind_survives_writing_and_reading(tmp_path):
    read = edits(EVERY_KIND)
    assert [edit.edit for edit in read] == list(KEYS)
    assert (read[1].train, read[1].time, read[3].from_station) == ("7", 87005, "X")
    assert {call.train for call in read[11].calls} == {"Z"}
    assert edits(read) == read
    write_edits(read, tmp_path / "edits.yaml")
    assert edits(tmp_path / "edits.yaml") == read
    assert [path.name for path in tmp_path.iterdir()] == ["edits.yaml"]


def test_a_table_names_its_rows_and_an_extra_trains_calls_may_be_one(tmp_path):
    (tmp_path / "z.csv").write_text("station,arrival,departure\nX,,8:00\nY,8:05,\n")
    (tmp_path / "e.csv").write_text(
        "edit;train;station;seconds;calls\ndelay;010;X;1,5;\nextra_train;Z;;;z.csv\n"
    )
    (delay, first), (extra, second) = read_edits(tmp_path / "e.csv")
    assert (first, second) == ("e.csv row 2", "e.csv row 3")
    assert delay == Edit(edit="delay", train="010", station="X", seconds=1.5)
    assert [(call.train, call.station) for call in extra.calls] == [("Z", "X"), ("Z", "Y")]


def test_all_faults_are_listed_once_with_their_lines(tmp_path):
    (tmp_path / "e.yaml").write_text(
        "edits:\n"
        "- {edit: delay, train: A, seconds: -1}\n"
        "- {edit: cancel, train: A, platform: 2}\n"
        "- {edit: delay, train: A, station: X, secnds: 5}\n"
        "- {edit: dealy}\n"
        "- {edit: extra_train, train: Z}\n"
    )
    assert faults(tmp_path / "e.yaml") == [
        ("e.yaml line 2", "station is missing"),
        ("e.yaml line 2", "seconds '-1' is out of range"),
        ("e.yaml line 3", "the edit 'cancel' has no use for platform"),
        ("e.yaml line 4", "unknown key 'secnds'"),
        ("e.yaml line 5", "edit 'dealy' is not one of the choices"),
        ("e.yaml line 6", "an extra train has neither calls nor like"),
    ]


def test_edits_in_memory_are_numbered_from_one():
    listed = [EVERY_KIND[0], Edit(edit="order", train="A"), 5]
    assert [where for where, _ in faults(listed)] == ["edit 2", "edit 3"]


@pytest.mark.parametrize("text", ["", "just words", "lines: []", "edits: {edit: delay}"])
def test_a_file_that_is_no_list_of_edits_is_refused(tmp_path, text):
    (tmp_path / "e.yaml").write_text(text)
    assert [where for where, _ in faults(tmp_path / "e.yaml")] == ["e.yaml"]
