"""Weights that are kept on disk save time, and never change a prediction."""

import os
import random
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest

import railmicro
from infrastructure.base import disk_cache
from infrastructure.signalling.fixed_block import FixedBlock
from infrastructure.signalling.systems import SYSTEMS
from simulator.engines import derived_rules
from simulator.graph.longest_path import dag, uncompiled
from simulator.graph.stations.live import LiveGraph
from tests import drawn_tracks
from tests.conftest import ROOT
from tests.edit_properties import some_edit
from tests.feasible import feasible_scenario
from tests.portions import random_portions
from tests.railways import DOWN_LOOP, EIGHT, line, railway, train
from tests.samples import seen

STATIONS = {"A": 500, "B": 3500, "C": 6500}
LATE = {"train": "1", "station": "A", "seconds": 200}
KEY, OTHER = "a" * 64, "b" * 64


def two_trains(stations=STATIONS, track=None, leaves=240, call=None, **keys):
    first = train("1", ("A", None, 0), ("B", 170, 200), ("C", 370, None))
    second = train("2", ("A", None, leaves), ("B", 410, 440, call or {}), ("C", 610, None))
    track = {"platforms": {"B": DOWN_LOOP}, "signals": (2000, 5000)} | (track or {})
    return railway(line(stations, **track), first, second, **({"delays": [LATE]} | keys))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("RAILMICRO_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def work(folder, monkeypatch):
    """Predicts, checks the result against one with no cache, and says what had to be made."""
    made = []

    def note(holder, name, word):
        usual = getattr(holder, name)
        monkeypatch.setattr(holder, name, lambda *given: made.append(word) or usual(*given))

    note(derived_rules, "physical_rules", "rules")
    note(LiveGraph, "afresh", "graph")

    def predict(scenario, **options):
        with monkeypatch.context() as patch:
            patch.setenv("RAILMICRO_CACHE", "off")
            expected = railmicro.predict(scenario, **options)
        made.clear()
        result = railmicro.predict(scenario, **options)
        assert seen(result, result.scenario) == seen(expected, expected.scenario)
        return set(made)

    return predict


ANOTHER_RAILWAY = {
    "force": {"stock": {"max_force_kn": 150}},
    "length": {"stock": {"length_m": 161}},
    "resistance": {"stock": {"resistance": {"a_kn": 3}}},
    "station": {"stations": STATIONS | {"B": 3501}},
    "speed limit": {"track": {"kmh": 80}},
    "gradient": {"track": {"gradients": [{"from_m": 0, "permille": 5}]}},
    "signal": {"track": {"signals": (2100, 5000)}},
    "platforms": {"track": {"platforms": {}}},
    "signalling": {"signalling": {"route_setting_s": 5}},
    "a time, by very little": {"leaves": 240.0001},
    "a platform": {"call": {"platform": "3"}},
    "rules": {"rules": {"dwell": [{"seconds": 25}]}},
    "driving": {"driving": [{"train": "1", "strategy": "fastest"}]},
}
ANOTHER_GRAPH = {
    "early_running": [{"seconds": 20}],
    "connections": [{"station": "B", "feeder": "1", "connecting": "2", "transfer_s": 200}],
}
ANOTHER_DAY = {
    "name": "Tuesday",
    "delays": [LATE | {"seconds": 90}, LATE | {"train": "2", "mode": "extra"}],
    "observed": [{"train": "1", "station": "B", "time": EIGHT + 500}],
    "random_delays": [{"probability": 1, "distribution": "exponential", "mean_s": 99}],
    "random_running": [{"median_s": 180, "high_s": 200}],
    "random_dwells": [{"median_s": 50, "high_s": 70}],
    "speed_restrictions": [{"from_m": 1000, "to_m": 2500, "speed_kmh": 30}],
    "incidents": [{"kind": "breakdown", "train": "1", "start": EIGHT + 250, "end": EIGHT + 500}],
    "demand": [
        {"origin": "A", "destination": "C", "start": "7:55", "end": "8:03", "passengers": 50}
    ],
}


def test_each_kind_of_input_to_the_weights_is_a_miss_and_no_delay_is(work):
    assert work(two_trains()) == {"rules", "graph"}
    for name, change in ANOTHER_RAILWAY.items():
        assert work(two_trains(**change)) == {"rules", "graph"}, name
    for key, value in ANOTHER_GRAPH.items():
        assert work(two_trains(**{key: value})) == {"graph"}, key
    for key, value in ANOTHER_DAY.items():
        assert not work(two_trains(**{key: value}), seed=3), key
    assert not work(two_trains(delays=[]))


def test_a_change_to_our_code_is_a_miss(work, tmp_path, monkeypatch, request):
    source = tmp_path / "simulator" / "engines" / "fitting.py"
    source.parent.mkdir(parents=True)
    monkeypatch.setattr(disk_cache, "_ROOT", tmp_path)
    request.addfinalizer(disk_cache._program.cache_clear)
    for text, made in (("SHARE = 0.5", True), (None, False), ("SHARE = 0.25", True)):
        if text:
            source.write_text(text)
        disk_cache._program.cache_clear()  # as in a new process
        assert bool(work(two_trains())) == made


def test_nothing_is_kept_with_a_users_own_signalling(work, folder, monkeypatch):
    monkeypatch.setitem(SYSTEMS, "fixed", type("Mine", (FixedBlock,), {}))
    assert work(two_trains()) and not folder.exists()


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.thorough) for n in range(1, 7))]
)
@pytest.mark.parametrize("kind", [feasible_scenario, random_portions, drawn_tracks.random_scenario])
def test_a_kept_graph_predicts_and_takes_edits_as_a_new_one(folder, monkeypatch, kind, seed):
    delays = [{"probability": 0.2, "distribution": "exponential", "mean_s": 200}]
    scenario = railmicro.load_scenario(kind(seed) | {"random_delays": delays})
    railmicro.predict(scenario, seed=1)
    monkeypatch.setattr(dag, "is_loaded", lambda: False)  # as in a new process
    kept = railmicro.Predictor(scenario, seed=2)
    monkeypatch.setenv("RAILMICRO_CACHE", "off")
    new = railmicro.Predictor(scenario, seed=2)
    rng, events = random.Random(seed), new.result()["events"]
    calls = list(events[events["arrival_s"] >= events["planned_arrival_s"]].itertuples())
    for _ in range(5):
        assert seen(kept.result(), kept.scenario()) == seen(new.result(), new.scenario())
        edit, _ = some_edit(rng, calls)
        for predictor in (kept, new):
            with suppress(railmicro.InputError, railmicro.OperationError):
                predictor.apply(edit)


def test_delays_that_reach_too_far_for_plain_python_go_to_the_kernel(work, monkeypatch):
    monkeypatch.setattr(dag, "is_loaded", lambda: False)
    monkeypatch.setattr(uncompiled, "MOST", 3)
    assert work(two_trains())


def test_a_damaged_entry_is_a_miss_and_is_written_again(work, folder):
    work(two_trains())
    entries = sorted(folder.iterdir())
    for damage in (lambda data: data[: len(data) // 2], lambda data: b""):
        for entry in entries:
            entry.write_bytes(damage(entry.read_bytes()))
        assert work(two_trains()) == {"rules", "graph"}
    assert not work(two_trains())


def test_no_damaged_byte_changes_the_arrays(folder):
    disk_cache.save(KEY, {"one": np.arange(3.0), "two": np.arange(2)})
    entry = folder / f"{KEY}.npz"
    whole = entry.read_bytes()
    for at in range(0, len(whole), 3):
        entry.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        found = disk_cache.load(KEY)
        assert found is None or {k: v.tolist() for k, v in found.items()} == {
            "one": [0, 1, 2],
            "two": [0, 1],
        }


def test_an_entry_under_another_name_or_with_a_pickle_is_a_miss(folder):
    disk_cache.save(KEY, {"one": np.arange(3.0)})
    (folder / f"{KEY}.npz").rename(folder / f"{OTHER}.npz")
    assert disk_cache.load(OTHER) is None
    np.savez(folder / f"{KEY}.npz", one=np.array([{}]), key=np.array([KEY, "one"]))
    assert zipfile.is_zipfile(folder / f"{KEY}.npz") and disk_cache.load(KEY) is None


@pytest.mark.parametrize("limit", [("MOST_BYTES", 30_000), ("MOST_ENTRIES", 3)])
def test_the_entries_used_longest_ago_make_room_and_other_files_stay(folder, monkeypatch, limit):
    monkeypatch.setattr(disk_cache, *limit)
    folder.mkdir()
    (folder / "mine.npz").write_bytes(bytes(50_000))
    keys = [f"{n:064x}" for n in range(4)]
    for age, key in enumerate(keys[:3]):
        disk_cache.save(key, {"one": np.zeros(1000)})
        os.utime(folder / f"{key}.npz", (age, age))
    assert disk_cache.load(keys[0])
    disk_cache.save(keys[3], {"one": np.zeros(1000)})
    assert {file.stem for file in folder.iterdir()} == {"mine", keys[0], *keys[2:]}


def test_a_reader_among_writers_sees_only_whole_entries(folder):
    def write_and_read(n):
        disk_cache.save(KEY, {"one": np.full(50_000, n)})
        return len(set(disk_cache.load(KEY)["one"].tolist()))

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, range(24))) == {1}
    assert len(list(folder.iterdir())) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="each system has its own place for caches")
def test_it_lies_in_the_home_folder_and_does_without_one(work, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("RAILMICRO_CACHE", "off")
    assert work(two_trains()) and not list(tmp_path.iterdir())
    monkeypatch.delenv("RAILMICRO_CACHE")
    assert work(two_trains()) and len(list(tmp_path.glob("home/.cache/railmicro/weights/*"))) == 2
    (tmp_path / "file").touch()  # not even an administrator can make a folder in it
    monkeypatch.setenv("HOME", str(tmp_path / "file"))
    assert work(two_trains()) and work(two_trains())


def test_the_command_then_needs_neither_numba_nor_pandas(folder, tmp_path):
    saved = railmicro.save_scenario(railmicro.load_scenario(two_trains()), tmp_path / "scenario")
    expected = railmicro.predict(saved)
    script = (
        "import sys; from simulator.cli import main; assert not main(sys.argv[1:]);"
        " assert not {'numba', 'pandas', 'scipy', 'simpy', 'scenarios.railway'} & {*sys.modules}"
    )
    arguments = ["predict", saved, "--no-report", "--out", tmp_path / "out"]
    subprocess.run([sys.executable, "-c", script, *arguments], cwd=ROOT, check=True, timeout=300)
    assert railmicro.load_result(tmp_path / "out").summary == expected.summary
