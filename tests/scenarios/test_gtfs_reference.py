"""What the GTFS reference allows is read, what it forbids is named, and damage is never a crash."""

import contextlib
import io
import random
import zipfile

import pytest

from infrastructure.base.errors import InputError
from scenarios import limits
from scenarios.formats.importing import import_timetable
from tests.damage import damaged_text
from tests.scenarios.gtfs_feeds import Feed
from tests.scenarios.test_gtfs import EIGHT, calls, refusal, says, simple, trains

CELLS = (
    *(
        "",
        " ",
        "0",
        "1",
        "2",
        "5",
        "-1",
        "1e308",
        "nan",
        "inf",
        "9" * 5000,
        "²",
        "１",
        "x",
        "\0",
        '"',
    ),
    *("00:00:00", "239:59:00", "999:00:00", "8:00", "00000000", "99991231", "00010101"),
    *("90", "-90", "180", "-180", "A", "B", "P", "t", "u", "R", "W", "s"),
)


def link(feed, before, after, kind=4):
    feed.add("transfers", from_trip_id=before, to_trip_id=after, transfer_type=kind)


def every(feed, start, end, headway):
    feed.add("frequencies", trip_id="t", start_time=start, end_time=end, headway_secs=headway)
    return feed


def workings(scenario):
    return {call.train: call.next_train for call in scenario.timetable if call.next_train}


def test_a_linked_trip_overrides_the_block_and_may_change_route(tmp_path):
    feed = Feed(A=0, B=3000, C=6000).trip("t", "A 8:00, B 8:05", block_id="b")
    feed.trip("u", "B 8:10, A 8:15", block_id="b").trip("v", "B 9:10, C 9:15", route="S")
    link(feed, "t", "v")
    assert workings(import_timetable(feed.write(tmp_path))) == {"t": "v"}
    link(feed, "t", "u", 5)
    divided = import_timetable(feed.write(tmp_path))
    assert workings(divided) == {"t": "v"} and says(divided, "split")


def test_links_form_no_circle(tmp_path):
    feed = Feed(A=0, B=3000).trip("t", "A 8:00, B 8:00").trip("u", "B 8:00, A 8:00")
    link(feed, "t", "u")
    link(feed, "u", "t")
    assert workings(import_timetable(feed.write(tmp_path))) == {"t": "u"}


def test_a_wait_at_the_first_stop_is_kept(tmp_path):
    feed = Feed(A=0, B=3000).trip("t", "A 8:00 8:02, B 8:05")
    assert calls(import_timetable(feed.write(tmp_path)))[0] == ("A", EIGHT, EIGHT + 120)


def test_the_departure_column_may_be_absent(tmp_path):
    feed = simple()
    for row in feed.tables["stop_times"]:
        del row["departure_time"]
    assert calls(import_timetable(feed.write(tmp_path)))[1] == ("B", EIGHT + 180, EIGHT + 180)


def test_blank_times_follow_shape_dist_traveled(tmp_path):
    feed = Feed(A=0, B=2000, C=4000).trip("t", "A 8:00, B, C 8:08")
    for row, km in zip(feed.tables["stop_times"], (0, 6, 8), strict=True):
        row["shape_dist_traveled"] = km
    assert calls(import_timetable(feed.write(tmp_path)))[1][1] == EIGHT + 360


def test_what_cannot_run_is_left_out_with_a_note(tmp_path):
    feed = simple().trip("u", "A 9:00, C 9:07", service="X")
    feed.add("trips", trip_id="v", route_id="gone", service_id="W")
    feed.add("stop_times", trip_id="t", stop_sequence=7, start_pickup_drop_off_window="08:00:00")
    feed.add("transfers", from_stop_id="B", to_stop_id="B", transfer_type=3)
    scenario = import_timetable(feed.write(tmp_path))
    assert len(scenario.timetable) == 3
    for words in ("in no calendar", "not in routes.txt", "on demand", "forbids"):
        assert says(scenario, words)


def test_a_boarding_area_belongs_to_its_platforms_station(tmp_path):
    feed = Feed(S=0, B=3000).stop("P", 0, parent_station="S").stop("A", 0, parent_station="P")
    assert calls(import_timetable(feed.trip("t", "A 8:00, B 8:05").write(tmp_path)))[0][0] == "S"


def test_overlapping_frequencies_do_not_double_the_trains(tmp_path):
    feed = every(every(simple(), "06:00:00", "07:00:00", 1200), "06:30:00", "07:00:00", 900)
    scenario = import_timetable(feed.write(tmp_path))
    assert trains(scenario) == [f"t@06:{minute}:00" for minute in ("00", "20", "30", "45")]


@pytest.mark.parametrize(
    ("table", "change", "words"),
    [
        ("calendar", {"monday": "yes"}, "not a value of monday"),
        ("stop_times", {"stop_id": "B"}, "stop_sequence 10 twice"),
        ("trips", {"service_id": "X"}, "second route or service"),
        ("trips", {"trip_id": ""}, "trip_id is blank"),
        ("routes", {"route_id": ""}, "route_id is blank"),
        ("calendar_dates", {"exception_type": 0}, "not a value of exception_type"),
    ],
)
def test_a_broken_key_or_choice_is_refused(tmp_path, table, change, words):
    feed = simple().add("calendar_dates", service_id="W", date="20240309", exception_type=1)
    feed.tables[table].append(feed.tables[table][-1] | change)
    assert words in str(refusal(feed.write(tmp_path)))


@pytest.mark.parametrize("kind", ["trains", "calls", "rows"])
def test_the_limits_hold(tmp_path, monkeypatch, kind):
    monkeypatch.setitem(limits.COUNTS, kind, 2)
    path = every(simple(), "06:00:00", "07:00:00", 600).write(tmp_path)
    assert f"{kind}, and the limit is 2" in str(refusal(path))


def test_a_flood_of_frequencies_is_refused_before_it_is_made(tmp_path):
    path = every(simple(), "00:00:00", "200:00:00", 1).write(tmp_path)
    assert "720,000 trains" in str(refusal(path))


def full():
    feed = Feed(P=0, B=2000, C=(4000, 500), D=(4000, -1500)).stop("A", 5, parent_station="P")
    feed.shape("s", (0, 0), (1000, 200), (2000, 0), (3000, 400), (4000, 500))
    feed.trip("t", "A 8:00, B 8:03 8:04, D 8:08").trip("v", "C 8:20, B, A 8:28", block_id="b")
    feed.trip("u", "A 8:05, B 8:08, C 8:11", route="S", shape_id="s", block_id="b")
    for row in feed.tables["stop_times"]:
        row |= {"pickup_type": 0, "drop_off_type": 1, "timepoint": 1}
        row["shape_dist_traveled"] = row["stop_sequence"]
    feed.add("agency", agency_name="Invented")
    feed.add("calendar_dates", service_id="W", date="20240309", exception_type=1)
    feed.add("transfers", from_stop_id="B", to_stop_id="B", transfer_type=2, min_transfer_time=60)
    link(feed, "u", "v")
    return every(feed, "06:00:00", "06:30:00", 900)


def damage_table(feed, rng):
    name = rng.choice(sorted(feed.tables))
    rows = feed.tables[name]
    row = rng.choice(rows or [{}])
    column = rng.choice(sorted(row) or ["x"])
    match rng.randrange(10):
        case 0:
            feed.tables[name] = [{k: v for k, v in r.items() if k != column} for r in rows]
        case 1:
            feed.tables[name] = [other for other in rows if other is not row]
        case 2:
            rows.append(row | {column: rng.choice(CELLS)})
        case 3:
            row[column] = rng.choice(rows or [{}]).get(column, "")
        case _:
            row[column] = rng.choice(CELLS)


def damaged_feed(seed):
    rng, feed, data = random.Random(seed), full(), io.BytesIO()
    kind = ("table", "table", "text", "zip")[seed % 4]
    for _ in range(rng.randint(1, 2) * (kind == "table")):
        damage_table(feed, rng)
    texts = {name: text.encode() for name, text in feed.texts()}
    if kind == "text":
        name = rng.choice(sorted(texts))
        texts[name] = damaged_text(texts[name], rng)
    packing = rng.choice([zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_LZMA])
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in texts.items():
            archive.writestr(zipfile.ZipInfo(name), text, packing if kind == "zip" else None)
    packed = bytearray(data.getvalue())
    for _ in range(rng.randint(1, 4) * (kind == "zip")):
        packed[-rng.randrange(1, rng.choice([600, len(packed)]))] = rng.randrange(256)
    return bytes(packed)


def test_the_feed_to_be_damaged_is_sound(tmp_path):
    assert len(trains(import_timetable(full().write(tmp_path)))) == 4


@pytest.mark.parametrize("seed", [*range(30), 150])
def test_a_damaged_feed_is_read_or_refused(tmp_path, seed):
    (tmp_path / "feed.zip").write_bytes(damaged_feed(seed))
    with contextlib.suppress(InputError):
        assert import_timetable(tmp_path / "feed.zip").timetable
