from pathlib import Path

import pytest

from infrastructure.base.errors import InputError
from scenarios.files import staged


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    for name in "bcz":
        (tmp_path / name).write_text("old")
    return tmp_path


def write(folder, then=lambda: None, **options):
    with staged(folder, **options) as stage:
        for name in "abc":
            (stage / name).write_text("new")
        then()


def interrupt():
    raise KeyboardInterrupt


def test_files_arrive_and_others_stay(folder):
    write(folder)
    assert contents(folder) == {"a": "new", "b": "new", "c": "new", "z": "old"}


def test_an_interrupted_write_changes_nothing(folder):
    for target in (folder, folder / "deep" / "er"):
        with pytest.raises(KeyboardInterrupt):
            write(target, interrupt)
    assert contents(folder) == dict.fromkeys("bcz", "old")


def test_a_move_that_fails_halfway_is_undone(folder, monkeypatch):
    replace = Path.replace

    def locked(source, target):
        if source == folder / "c":
            raise PermissionError(13, "open in a spreadsheet")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="open in a spreadsheet"):
        write(folder)
    assert contents(folder) == dict.fromkeys("bcz", "old")


def test_without_overwrite_every_taken_name_is_listed(folder):
    with pytest.raises(InputError, match="overwrite=True") as refusal:
        write(folder, overwrite=False)
    assert len(refusal.value.problems) == 2
    assert contents(folder) == dict.fromkeys("bcz", "old")


def test_a_file_in_the_folders_place_is_refused(folder):
    with pytest.raises(InputError, match="cannot be written"):
        write(folder / "z")
