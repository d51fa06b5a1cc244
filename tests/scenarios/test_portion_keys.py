"""The timetable's keys for names, portions, boarding and alighting."""

import pytest

import railmicro
from tests.railways import line, railway


def calls(train, *rows, **keys):
    return [{"train": train, "station": s, "departure": t, **keys, **more} for s, t, more in rows]


def scenario(*rows):
    main = calls("N", ("A", "8:00", {}), ("B", "8:05", {"stop": False}), ("C", "8:10", {}))
    return railway(line({"A": 0, "B": 3000, "C": 6000, "D": 9000}), main, calls("S", *rows))


WITH_N = {"coupled_to": "N"}


def test_the_keys_are_saved_and_read_back(tmp_path):
    given = scenario(
        ("A", "8:00", {**WITH_N, "train_name": "007", "alighting": False}),
        ("C", "8:12", {"boarding": False}),
        ("D", "8:20", {}),
    )
    loaded = railmicro.load_scenario(given)
    again = railmicro.load_scenario(railmicro.save_scenario(loaded, tmp_path / "saved"))
    first, second, _ = again.timetable[3:]
    assert (first.train_name, first.coupled_to, first.alighting) == ("007", "N", False)
    assert (second.coupled_to, second.boarding, second.alighting) == (None, False, True)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("A", "8:00", {"coupled_to": "M"}), ("C", "8:10", {})], "unknown train 'M'"),
        ([("A", "8:00", {"coupled_to": "S"}), ("C", "8:10", {})], "coupled to itself"),
        ([("A", "8:01", WITH_N), ("C", "8:10", {})], "leaves 'A' at 08:01"),
        ([("A", "8:00", WITH_N), ("D", "8:10", {})], "does not call at 'A' and then 'D'"),
        ([("A", "8:00", WITH_N), ("B", "8:05", {})], "stops at 'B', which 'N' passes"),
        ([("A", "8:00", {"train_name": "1"}), ("C", "8:10", {"train_name": "2"})], "train_name"),
    ],
)
def test_a_portion_must_agree_with_its_carrier(rows, words):
    with pytest.raises(railmicro.InputError, match=words):
        railmicro.load_scenario(scenario(*rows))
