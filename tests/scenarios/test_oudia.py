"""Importing OuDia and OuDiaSecond. The lines here are invented, except the shared files."""

import random
import re
from itertools import pairwise

import pytest

from simulator import InputError, import_timetable, run
from tests.invariants import assert_no_shared_section, assert_sound
from tests.scenarios.oudia_files import branching, calls, document, station, timetable, train


@pytest.fixture
def imported(tmp_path):
    def load(text, encoding="utf-8-sig", table=None, **options):
        path = tmp_path / "line.txt"
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        if table:
            options["distances"] = tmp_path / "km.csv"
            options["distances"].write_text(table, "utf-8")
        return import_timetable(path, **options)

    return load


def at(hour, minute, second=0):
    return 3600 * hour + 60 * minute + second


def lateness(scenario):
    result = run(scenario)
    assert_sound(result)
    events = result["events"]
    return (events.arrival_s - events.planned_arrival_s).max()


def positions(scenario):
    return [[s.position_m for s in line.stations] for line in scenario.lines]


def test_a_branching_line_keeps_its_calls_platforms_and_working(imported):
    scenario = imported(branching())
    assert [[s.id for s in line.stations] for line in scenario.lines] == [
        ["東", "十条", "追分", "西"],
        ["追分", "山"],
    ]
    assert calls(scenario)["103"] == [
        ("東", None, at(8, 3), True),
        ("追分", at(8, 8), at(8, 9), True),
        ("山", at(8, 13), None, True),
    ]
    assert calls(scenario)["104"] == [
        ("山", None, at(8, 30), True),
        ("追分", at(8, 34), at(8, 35), True),
        ("十条", None, at(8, 37), False),
        ("東", at(8, 40), None, True),
    ]
    local = [call for call in scenario.timetable if call.train == "101"]
    assert [call.platform for call in local] == ["1", "3", "1", "1"]
    assert (local[2].departure, local[-1].next_train) == (at(8, 11, 30), "102")
    assert {call.service for call in scenario.timetable} == {"普通", "急行"}
    assert scenario.order == "planned" and lateness(scenario) < 60


@pytest.mark.parametrize("encoding", ["cp932", "utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_any_encoding_gives_the_same_names(imported, encoding, ending):
    """The second byte of 十 is a backslash in CP932, and OuDia doubles it."""
    names = ["十\\村", "①a\\\\b=c.", "x\\ny"]
    text = document(names, timetable([train("1;800,1;803,1;806/")]), version="OuDia.1.02")
    scenario = imported(text.replace("\n", ending), encoding)
    assert [s.id for s in scenario.lines[0].stations] == ["十村", "①a\\b=c.", "x\ny"]


def test_the_timetable_is_chosen_by_name_or_number(imported):
    names = ("基準運転時分", "平日", "2", "休日")
    each = (timetable([train("1;800,1;803/", f"T{n}")], name=v) for n, v in enumerate(names, 1))
    text = document("AB", *each)
    for wanted, found in ((None, "T2"), ("休日", "T4"), ("4", "T4"), ("2", "T3"), (2, "T2")):
        assert list(calls(imported(text, timetable=wanted))) == [found]
    with pytest.raises(InputError, match="2 '平日', 3 '2', 4 '休日'"):
        imported(text, timetable="5")
    with pytest.raises(InputError, match="`date` does not apply"):
        imported(text, date="2024-01-01")


@pytest.mark.parametrize(
    ("names", "main", "branch"),
    [
        ("AJXJY", "1;800,1;803,1;806/", "1;810,1;813/,3,1;814,1;817/"),
        ("AJXY", "1;800,1;803,1;806/", "1;810,1;813/814,3,1;817/"),
        ("XJAJY", ",,1;810,1;813/814,1;817/", "1;800,1;803/,3,1;804,1;807/"),
    ],
)
def test_branches_with_and_without_a_repeated_junction(imported, names, main, branch):
    scenario = imported(document(names, timetable([train(main), train(branch)])))
    links = {
        "".join(sorted((a.id, b.id))) for line in scenario.lines for a, b in pairwise(line.stations)
    }
    assert links == {"AJ", "JX", "JY"}
    assert ("J", at(8, 13), at(8, 14), True) in calls(scenario)[
        "down-1" if names[0] == "X" else "down-2"
    ]
    assert lateness(scenario) < 30


def test_a_ring_is_run_the_way_that_the_file_says(imported):
    rows = [*"ABCD", station("A again", LoopOriginEkiIndex=0)]
    trains = [train("1;800,2,2,2,1;810/", "round"), train("1;820,2,2,1;828/", "long way")]
    visits = run(imported(document(rows, timetable(trains))))["visits"]
    ways = visits.groupby("train", observed=True).station.agg("".join)
    assert ways.to_dict() == {"round": "ABCDA", "long way": "ABCD"}


def test_namesakes_within_a_line_stay_apart(imported):
    scenario = imported(document("ANBNC", timetable([train("1;800,1;803,1;806,1;809,1;812/")])))
    assert [s.id for s in scenario.lines[0].stations] == ["A", "N", "B", "N (2)", "C"]


def test_numbers_midnight_and_trains_that_do_not_run(imported):
    down = [
        train("1;2358,1;002/", "7"),
        train("1;030,1;03430/", "7"),
        train("1;2500,1;2504/", "7 (2)"),
        train("1;400,1;404/"),
        train("1;900,1;904/", "9", Canceled=1),
        train("1;900,1", "10"),
        train(""),
    ]
    scenario = imported(document("AB", timetable(down)))
    assert {name: (rows[0][2], rows[1][1]) for name, rows in calls(scenario).items()} == {
        "down-4": (at(4, 0), at(4, 4)),
        "7": (at(23, 58), at(24, 2)),
        "7 (3)": (at(24, 30), at(24, 34, 30)),
        "7 (2)": (at(25, 0), at(25, 4)),
    }
    assert "Cancelled trains are left out (1)." in scenario.assumptions


def test_early_files_count_tracks_from_one_and_number_their_workings(imported):
    rows = [station(name, "abc", DownMain=1, UpMain=2) for name in "AB"]
    down = train("1;800,1;804/", "1", RessyaTrack="0,3;2", OperationNumber="X")
    up = train("1;810,1;814/", "2", RessyaTrack="3,0", OperationNumber="X")
    scenario = imported(document(rows, timetable([down], [up]), version="OuDiaSecond.1.03"))
    assert [call.platform for call in scenario.timetable] == ["a", "c", "c", "b"]
    assert scenario.timetable[1].next_train == "2"


@pytest.mark.parametrize("tracks", [(), ("1番線", "2番線")])
def test_an_overtake_gives_a_loop_even_with_no_arrival_time(imported, tracks):
    down = [train(f"1;{h}00,1;{h}03,1;{h}06/") for h in (6, 7)]
    down += [train("1;800,1;808,1;811/", "slow"), train("1;804,2,1;808/", "fast", kind=1)]
    scenario = imported(document([station(name, tracks) for name in "ABC"], timetable(down)))
    line = scenario.lines[0]
    assert line.tracks == 2
    assert [any(p.loop for p in s.platforms) for s in line.stations] == [False, True, False]
    assert calls(scenario)["slow"][1][1] == at(8, 2, 40)  # as the others, less 20 s of dwell
    assert scenario.order == "planned" and lateness(scenario) < 60


def hourly(times):
    return [train(times.replace("h", str(hour))) for hour in range(6, 20)]


def test_track_is_single_only_if_trains_meet_at_stations(imported):
    down = hourly("1;h00,1;h05,1;h12,1;h17,1;h22/")
    crossing = imported(
        document("ABCDE", timetable(down, hourly("1;h01,1;h06,1;h11,1;h16,1;h21/")))
    )
    assert crossing.lines[0].tracks == 1
    assert [len(s.platforms) for s in crossing.lines[0].stations] == [0, 0, 2, 0, 0]
    assert crossing.order == "planned" and lateness(crossing) < 60
    meeting = imported(document("ABCDE", timetable(down, hourly("1;h08,1;h13,1;h18,1;h23,1;h28/"))))
    assert meeting.lines[0].tracks == 2


def test_distances_are_estimated_from_running_times(imported):
    scenario = imported(document("ABC", timetable([train("1;800,1;802/803,1;808/")])))
    a, b, c = positions(scenario)[0]
    # The further three minutes are run at 70 km/h, with 12% in reserve.
    assert (c - b) - (b - a) == pytest.approx(180 / 1.12 * 70 / 3.6, abs=10)
    assert any("2 of 2 are estimated" in note for note in scenario.assumptions)


@pytest.mark.parametrize(
    "table",
    [
        "station,position_m\n東,0\n十条,2000\n追分,4500\n西,7000\n山,7500",
        "駅名;営業キロ\n東;0,0\n十条;2,0\n追分;4,5\n西;7,0\n追分;0\n山;3,0",
        "km,station\n3,山\n0,追分\n7,西\n4.5,追分\n2,十条\n0,東",
    ],
)
def test_distances_come_from_a_table(imported, table):
    scenario = imported(branching(), table=table)
    assert positions(scenario) == [[0, 2000, 4500, 7000], [0, 3000]]
    assert not any("estimated" in note for note in scenario.assumptions)


def test_a_station_that_the_table_lacks_is_placed_by_time(imported):
    text = document("ABC", timetable([train("1;800,1;803/804,1;807/")]))
    assert positions(imported(text, table="station,km\nA,10\nC,15")) == [[0, 2500, 5000]]


@pytest.mark.parametrize(
    ("row", "words"),
    [("Z,5000", "unknown station"), ("B,nan", "not a position"), ("B,2.5", "2.5 m apart")],
)
def test_a_faulty_table_is_refused_by_row(imported, row, words):
    text = document("AB", timetable([train("1;800,1;803/")]))
    with pytest.raises(InputError, match=f"km.csv row 3: .*{words}"):
        imported(text, table=f"station,position_m\nA,0\n{row}")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("803/808", "803/868", "item 2 .* cannot be read"),
        ("803/808", "803/802", "run backwards at '十条'"),
        ("1;800$0,1;803/808", "1;001$0,1;2359/808", "run backwards"),
        ("1;813/$0", "1;813/$0,1;820/", "the line has 6 stations"),
        ("Syubetsu=1", "Syubetsu=2", "class 2"),
        ("CoreEkiIndex=2", "CoreEkiIndex=6", "stations are 0 to 5"),
        ("KitenJikoku=400", "KitenJikoku=four", "not a time"),
        ("Ekimei=西", "Ekimei 西", "neither a block nor"),
    ],
)
def test_a_fault_is_named_with_its_line(imported, old, new, words):
    text = branching()
    line = text[: text.index(old)].count("\n") + 1
    with pytest.raises(InputError, match=f"line.txt line {line}: .*{words}"):
        imported(text.replace(old, new, 1))


def damaged(rng, text):
    lines = text.split("\n")
    for _ in range(rng.randint(1, 3)):
        times = [n for n, line in enumerate(lines) if "EkiJikoku" in line]
        n = rng.choice(times) if times and rng.random() < 0.6 else rng.randrange(len(lines))
        parts = re.split(r"([=,;/$])", lines[n])
        words = ["", "0", "1", "2", "3", "-1", "808", "2359", "9" * 30, "東", "nan", ".", "\\"]
        parts[rng.randrange(len(parts))] = rng.choice(words + parts)
        lines[n : n + 1] = rng.choice([[], [lines[n]] * 2, *[["".join(parts)]] * 8])
    data = bytearray("\n".join(lines).encode(rng.choice(["cp932", "utf-8-sig"])))
    if rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data[: rng.randrange(len(data))] if rng.random() < 0.05 else data)


def test_a_damaged_file_is_read_or_refused(imported):
    read = 0
    for seed in range(250):
        rng = random.Random(seed)
        text = branching().replace("Second.1.14", rng.choice(["Second.1.14", ".1.02"]))
        try:
            read += bool(imported(damaged(rng, text)).timetable)
        except InputError as error:
            assert all("line.txt" in problem.where for problem in error.problems), seed
    assert 25 < read < 225


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("file", "trains", "stations"),
    [("kintetsu_utsube_2004", 150, 9), ("jr_obama_2005", 81, 29), ("hanshin_main_2016", 792, 36)],
)
def test_real_files_run_as_they_are(shared, file, trains, stations):
    result = run(import_timetable(shared / "data" / "oudia" / f"{file}.oud"))
    events = result["events"]
    assert (result.summary["trains_completed"], events.station.nunique()) == (trains, stations)
    assert_no_shared_section(result)
    assert (events.arrival_s - events.planned_arrival_s).abs().quantile(0.9) <= 180
