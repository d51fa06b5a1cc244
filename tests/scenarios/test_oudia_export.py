"""Writing OuDia and OuDiaSecond, and reading it back."""

import pytest

from scenarios.formats.oudia import write_oudia
from simulator import InputError, import_timetable, load_scenario, run, save_scenario
from tests.feasible import feasible_scenario
from tests.invariants import assert_sound
from tests.railways import line, railway, train
from tests.scenarios.oudia_files import calls

SUFFIXES = pytest.mark.parametrize("suffix", [".oud", ".oud2"])


def again(scenario, path):
    write_oudia(scenario, path)
    return import_timetable(path)


def named(*names):
    stations = {name: 3000 * n for n, name in enumerate(names)}
    stops = [(name, 200 * n, 200 * n + 30) for n, name in enumerate(names)]
    return load_scenario(railway(line(stations), train(names[-1], *stops, service=names[0])))


def workings(scenario):
    return {call.train: call.next_train for call in scenario.timetable if call.next_train}


def test_the_items_are_those_of_the_format(tmp_path):
    down = train("1", ("A", None, 0), ("C", 330, None))
    up = train("2", ("B", None, 57600), ("A", 57780, None))
    scenario = load_scenario(railway(line({"A": 0, "B": 2000, "C": 4000}), down, up))
    write_oudia(scenario, tmp_path / "a.oud")
    lines = (tmp_path / "a.oud").read_bytes().decode("cp932").split("\r\n")
    assert lines[0] == "FileType=OuDia.1.02"
    assert [text for text in lines if text.startswith(("EkiJikoku", "Kiten"))] == [
        "EkiJikoku=1;800,2,1;80530/",
        "EkiJikoku=,1;000,1;003/",
        "KitenJikoku=800",
    ]


@SUFFIXES
@pytest.mark.parametrize("seed", range(8))
def test_a_random_railway_comes_back_and_runs(tmp_path, seed, suffix):
    """These have branches, and trains that turn back."""
    scenario = load_scenario(feasible_scenario(seed, delays=False))
    back = again(scenario, tmp_path / f"a{suffix}")
    assert calls(back) == calls(scenario)
    assert workings(back) == workings(scenario)
    assert_sound(run(back))


@SUFFIXES
def test_passes_and_later_days_come_back(tmp_path, suffix):
    passing = {"stop": False}
    trains = [
        train("held", ("A", None, 0), ("B", 100, 160, passing), ("C", 300, None)),
        train("untimed", ("A", None, 600), ("B", None, None, passing), ("C", 900, None)),
        train("tomorrow", ("C", None, 90000), ("B", None, None), ("A", 90400, None)),
    ]
    scenario = load_scenario(railway(line({"A": 0, "B": 2000, "C": 4000}), *trains))
    back = again(scenario, tmp_path / f"a{suffix}")
    assert calls(back) == calls(scenario)
    assert [s.position_m for s in back.lines[0].stations] == [0, 2000, 4000]


@SUFFIXES
def test_names_stay_text(tmp_path, suffix):
    scenario = named("a\n.\nEki.", "=1+1", "十\\n", "十n", "表\nx", "$2;,/", "<script>.")
    back = again(scenario, tmp_path / f"a{suffix}")
    save_scenario(back, tmp_path / "saved")
    assert calls(load_scenario(tmp_path / "saved")) == calls(scenario)
    assert back.timetable[0].service == "a\n.\nEki."


def test_names_that_cp932_lacks_need_the_newer_format(tmp_path):
    scenario = named("São Paulo", "서울")
    with pytest.raises(InputError, match=r"'São Paulo'.*a\.oud2"):
        write_oudia(scenario, tmp_path / "a.oud")
    assert not list(tmp_path.iterdir())
    assert calls(again(scenario, tmp_path / "a.oud2")) == calls(scenario)
