import pytest
import yaml
from hypothesis import example, given, settings
from hypothesis import strategies as st

from infrastructure.base.errors import InputError
from scenarios.reading.load import load_scenario
from scenarios.reading.save import save_scenario

AWKWARD = ["010", "NO", "=1+1", "'=1", "東京", "a,b", "a;b", 'a"b', "null", "~", "a: b", "#", "id"]
AWKWARD += ["1e3", "8:00", "../x", "x.csv", "-5", "*a", "<<", "sep=;", '"a" ,b', "a\u3000b"]
NAMES = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=6)


def railway(names, step):
    stations = [{"id": n, "name": n[1:], "position_m": at * step} for at, n in enumerate(names)]
    calls = [
        {"train": names[0], "service": n[:0], "station": n, "departure": at * 60.5, "stop": at % 2}
        for at, n in enumerate(names)
    ]
    return load_scenario(
        {
            "name": names[0],
            "assumptions": names,
            "lines": [
                {"id": n, "stations": [{**s, "name": s["name"] or None} for s in stations]}
                for n in names[:2]
            ]
            + [{"id": "short" * 2, "stations": stations[:2]}],
            "timetable": calls,
        }
    )


@settings(max_examples=60)
@given(
    names=st.lists(NAMES, min_size=2, max_size=5, unique=True),
    more=st.sampled_from([0, 25]),
    step=st.floats(1e-7, 6e5) | st.sampled_from([1.234, -1000]),
)
@example(names=AWKWARD, more=0, step=1.234)
def test_any_names_read_back_equal(tmp_path, names, more, step):
    scenario = railway(names + [f"station {n}" for n in range(more)], step)
    assert load_scenario(save_scenario(scenario, tmp_path, overwrite=True)) == scenario


def test_the_cases_read_back_equal(cases, tmp_path):
    for path in cases.glob("*/scenario.yaml"):
        scenario = load_scenario(path)
        assert load_scenario(save_scenario(scenario, tmp_path / path.parent.name)) == scenario


def test_long_lists_become_tables_with_safe_names(tmp_path):
    save_scenario(railway(["../x", "X", *AWKWARD[:12], *"abcdefghij"], 100), tmp_path)
    files = {path.name for path in tmp_path.iterdir()}
    assert files == {"scenario.yaml", "stations-x.csv", "stations-x-2.csv", "timetable.csv"}
    assert "\n'=1+1," in (tmp_path / "stations-x.csv").read_text(encoding="utf-8")


def test_only_the_keys_given_are_written_and_any_yaml_reader_agrees(tmp_path):
    stations = [{"id": "010", "position_m": 0}, {"id": "NO", "position_m": 900.5}]
    given = {"lines": [{"id": "m", "tracks": 2, "stations": stations}]}
    path = save_scenario(load_scenario(given), tmp_path)
    text = path.read_text()
    assert yaml.safe_load(text) == {"format": 1, **given}
    assert '- {id: "NO", position_m: 900.5}' in text


def test_nothing_is_overwritten_unasked(cases, tmp_path):
    (tmp_path / "timetable.csv").write_text("mine")
    with pytest.raises(InputError, match="overwrite=True"):
        save_scenario(load_scenario(cases / "overtake"), tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"timetable.csv": "mine"}
