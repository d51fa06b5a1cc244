"""A folder is all old or all new, when its writer is killed, raced or refused a file."""

import itertools
import os
import signal
import stat
import time
import traceback

import pandas as pd
import pytest

import railmicro

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="the writers are forked"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]

TABLES = {1: ["events", "holds"], 2: ["events", "loads", "sections"], 3: ["curve"]}


def save(folder, number):
    tables = {name: pd.DataFrame({"n": [number]}) for name in TABLES[number]}
    railmicro.save_result(railmicro.Result("run", {"n": number}, tables), folder, report=False)


def loaded(folder):
    """Which result the folder holds, once each table is seen to belong to it."""
    result = railmicro.load_result(folder)
    number = result.summary["n"]
    assert {name: table["n"][0] for name, table in result.tables.items()} == dict.fromkeys(
        TABLES[number], number
    )
    return number


def whole(folder):
    number = loaded(folder)
    tables = [f"{name}.csv" for name in TABLES[number]]
    assert sorted(os.listdir(folder)) == sorted(["mine.txt", "summary.json", *tables])
    assert (folder / "mine.txt").read_text() == "mine"
    return number


def used(folder):
    save(folder, 1)
    (folder / "mine.txt").write_text("mine")
    return folder


def start(work):
    if pid := os.fork():
        return pid
    try:
        work()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def status(pid):
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def killed(step, work):
    """Do `work` in a child that dies before its `step`th change to a folder. False if it ends."""

    def doomed():
        steps = itertools.count()

        def counting(change):
            def counted(*arguments, **options):
                if next(steps) == step:
                    os.kill(os.getpid(), signal.SIGKILL)
                return change(*arguments, **options)

            return counted

        for name in ("replace", "rename", "unlink", "rmdir"):
            setattr(os, name, counting(getattr(os, name)))
        work()

    ended = status(start(doomed))
    assert ended in (0, -signal.SIGKILL)
    return ended != 0


@pytest.mark.parametrize("then", ["load", "save", "a killed load"])
def test_a_writer_killed_at_any_step_leaves_one_whole_result(tmp_path, then):
    found = []
    for step in itertools.count():
        folder = used(tmp_path / str(step))
        if not killed(step, lambda folder=folder: save(folder, 2)):
            break
        assert len({file.read_text() for file in folder.glob("*.csv")}) <= 1  # never a mixture
        if then == "save":
            save(folder, 3)
        elif then == "a killed load":
            killed(1, lambda folder=folder: railmicro.load_result(folder))
        found.append(whole(folder))
    assert len(found) > 8
    assert found == sorted(found)
    assert set(found) == ({3} if then == "save" else {1, 2})


def test_a_scenario_killed_at_any_step_is_old_or_new(tmp_path):
    old = railmicro.load_scenario("single-track")
    rest = tuple(call.model_copy(update={"service": "new"}) for call in old.timetable)
    new = old.model_copy(update={"name": "new", "timetable": rest})
    found = set()
    for step in itertools.count():
        file = railmicro.save_scenario(old, folder := tmp_path / str(step))
        if not killed(step, lambda at=folder: railmicro.save_scenario(new, at, overwrite=True)):
            break
        found.add([old, new].index(railmicro.load_scenario(file)))
        railmicro.save_scenario(old, folder, overwrite=True)
        assert not list(folder.glob(".*"))
    assert found == {0, 1}


def test_writers_that_race_take_turns(tmp_path):
    def keep_saving(number):
        rename = os.replace
        os.replace = lambda *names: (time.sleep(0.001), rename(*names))
        for _ in range(8):
            save(tmp_path, number)
            loaded(tmp_path)

    used(tmp_path)
    writers = [start(lambda number=number: keep_saving(number)) for number in TABLES]
    assert [status(writer) for writer in writers] == [0, 0, 0]
    whole(tmp_path)


@pytest.mark.parametrize("name", ["events.csv", "holds.csv", "sections.csv", "summary.json"])
def test_a_file_that_windows_will_not_let_go_keeps_the_old_result(tmp_path, monkeypatch, name):
    def refusing(change):
        def refused(*paths, **options):
            if str(tmp_path / name) in map(str, paths):
                raise PermissionError(13, "used by another process")
            return change(*paths, **options)

        return refused

    used(tmp_path)
    with monkeypatch.context() as patch:
        for change in ("replace", "unlink"):
            patch.setattr(os, change, refusing(getattr(os, change)))
        with pytest.raises(railmicro.InputError, match=f"{name}.*Close it"):
            save(tmp_path, 2)
    assert not list(tmp_path.glob(".*"))
    assert whole(tmp_path) == 1


def test_files_are_made_where_they_inherit_the_folders_rights(tmp_path, monkeypatch):
    def rights(path):
        return stat.S_IMODE(os.stat(path).st_mode)

    (folder := tmp_path / "results").mkdir()
    (folder / "mine.txt").touch()
    rename, made_in = os.replace, set()

    def watched(source, target):
        made_in.update(rights(up) for up in source.parents if up.is_relative_to(folder))
        rename(source, target)

    monkeypatch.setattr(os, "replace", watched)
    save(folder, 1)
    assert made_in == {rights(folder)}
    assert rights(folder / "events.csv") == rights(folder / "mine.txt")
