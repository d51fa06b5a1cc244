from types import SimpleNamespace

import pytest

from simulator.cli import main


@pytest.fixture
def railmicro(tmp_path, monkeypatch, capsys):
    """The command, run in this process in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return call


@pytest.fixture
def contents():
    """Everything under a folder, to compare before and after."""
    return lambda folder: {p: p.is_file() and p.read_bytes() for p in folder.rglob("*")}
