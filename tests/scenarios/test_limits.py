import io
import json
import os
import zipfile
from math import inf, nan
from pathlib import Path

import pytest

import simulator
from infrastructure.base.errors import InputError
from scenarios import limits
from scenarios.formats.single_run.files import read_path, read_train
from tests import damage

SOUND = damage.parsed(damage.SCENARIO)


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def test_a_file_is_read_up_to_its_limit(tmp_path):
    (file := tmp_path / "f").write_bytes(b"x" * 10)
    assert limits.read_limited(file, "f", 10) == b"x" * 10
    with pytest.raises(InputError, match="the limit is"):
        limits.read_limited(file, "f", 9)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
@pytest.mark.parametrize("read", [simulator.load_scenario, read_path, read_train])
def test_a_pipe_is_refused_without_waiting_for_it(tmp_path, read):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="may never end"):
        read(tmp_path / "pipe")


@pytest.mark.parametrize(
    ("limit", "members", "message"),
    [
        ("MEMBERS", {"a": "", "b": ""}, "holds 2 files"),
        ("UNPACKED_BYTES", {"a": "xx"}, "unpacks to"),
        ("WORKBOOK_BYTES", {"[Content_Types].xml": "xx"}, "unpacks to"),
        ("ANY_RATIO_BYTES", {"a": "x" * 1_000_000}, "times its size"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_archives_past_a_limit_are_refused(monkeypatch, limit, members, message):
    with limits.open_zip(zipped(members), "z") as archive:
        assert archive.namelist() == list(members)
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=message):
        limits.open_zip(zipped(members), "z")


@pytest.mark.parametrize("kind", ["trains", "calls", "blocks", "passengers"])
def test_each_count_is_applied(monkeypatch, kind):
    monkeypatch.setitem(limits.COUNTS, kind, 2)
    with pytest.raises(InputError, match=r"(limit is|at most) 2\b"):
        simulator.run(SOUND)


def test_tables_too_large_to_hold_are_refused(monkeypatch):
    monkeypatch.setattr("simulator.studies.energy.feeding.POWER_FIGURES", 100)
    with pytest.raises(InputError, match=r"feeding sections\), and the limit is 100"):
        simulator.energy(SOUND)
    monkeypatch.setattr("simulator.passengers.crowd.ROUTE_COSTS", 5)
    with pytest.raises(InputError, match=r"route costs .* the limit is 5"):
        simulator.run(SOUND)


def test_moving_block_on_an_absurdly_long_line_is_refused():
    far = damage.with_value(SOUND, ("lines", 0, "stations", 2, "position_m"), 1e7)
    with pytest.raises(InputError, match=r"resolution_m of 50: .* the limit is 200,000"):
        simulator.run(far, signalling="moving")


def test_every_number_is_bounded_and_refused_by_its_key():
    keys = [key for key, value in damage.keys_of(SOUND) if type(value) in (int, float)]
    for key in keys:
        for value in (nan, inf, 1e308, -1e308):
            with pytest.raises(InputError, match=key[-1]):
                simulator.load_scenario(damage.with_value(SOUND, key, value))


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        (("rolling_stock", 0, "mass_t"), 1e-300, "at least 0.1"),
        (("lines", 1, "block_length_m"), 0.001, "at least 1"),
        (("lines", 0, "curves", 0, "radius_m"), 1e-300, "0, or at least 1"),
        (("timetable", 2, "arrival"), "999:59", "at most 240:00:00"),
    ],
)
def test_absurd_quantities_are_refused_with_their_bound(key, value, message):
    with pytest.raises(InputError, match=f"{key[-1]}.*{message}"):
        simulator.load_scenario(damage.with_value(SOUND, key, value))


def test_a_study_may_derive_figures_that_a_user_may_not_give():
    slow = damage.with_value(SOUND, ("signalling", "change_s"), limits.LONGEST_S)
    assert simulator.predict(slow).summary["trains"] == 3


def test_edits_are_bounded_too():
    with pytest.raises(InputError, match=r"seconds.*at most 864,000"):
        simulator.predict(
            SOUND, edits=[{"edit": "delay", "train": "L1", "station": "A", "seconds": 1e300}]
        )


def test_another_tools_figures_are_bounded_in_their_own_units(tmp_path):
    light = damage.with_value(damage.parsed(damage.TTOBENCH_TRAIN), ("mass", "unit"), "kg")
    light["mass"]["value"] = 30
    (file := tmp_path / "f").write_text(json.dumps(light))
    with pytest.raises(InputError, match=r"mass, 0.03 t, is out of range"):
        read_train(file)
    file.write_text(damage.RAILTOOLKIT_PATH.replace("3000", "1e9"))
    with pytest.raises(InputError, match="position of a stop"):
        read_path(file)


def test_another_tools_yaml_has_the_limits_on_aliases_and_nesting(tmp_path):
    doubling = "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
    for text, message in [
        (f"a0: &a0 [x]\n{doubling}paths: *a40", "aliases repeat"),
        ("paths: " + "[" * 100_000, "nested over 50"),
        ('{"paths": ' + "[" * 100_000, "nested over 50"),
    ]:
        (tmp_path / "f").write_text(text)
        with pytest.raises(InputError, match=message):
            read_path(tmp_path / "f")


def test_a_chain_of_extends_has_a_limit(tmp_path):
    for n in range(limits.EXTENDS + 2):
        (tmp_path / f"{n}.yaml").write_text(f"extends: {n + 1}.yaml")
    with pytest.raises(InputError, match="extend each other, and the limit is 50"):
        simulator.load_scenario(tmp_path / "0.yaml")


def test_the_manual_states_each_limit():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text("utf-8")
    figures = [value for value in vars(limits).values() if type(value) is int]
    stated = [f"{n:,}" in page or f"{n // limits.MEGABYTE:,} MB" in page for n in figures]
    assert all(stated)
    assert all(f"{most:,}" in page for most in limits.COUNTS.values())
