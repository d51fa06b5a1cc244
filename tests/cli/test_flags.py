"""Python's messages name arguments, and the command line's name flags."""

import ast
import re
from pathlib import Path

import pytest

import railmicro as library
from simulator.cli import main

ROOT = Path(__file__).parents[2]
FLAG = re.compile(r"(?<![-\w])--(?:[a-z]|\{)")
LINE = "three-stations"


def flags_in(source):
    """The strings that hold a flag or build one. Docstrings may speak of the command line."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = [
        ast.unparse(node)
        for node in nodes
        if isinstance(node, ast.Constant | ast.JoinedStr) and node not in docstrings
    ]
    return [text for text in texts if FLAG.search(text)]


def test_no_text_outside_the_command_line_names_a_flag():
    assert flags_in('f("give --force")') and flags_in('f(f"--{name}")')
    found = {
        str(path.relative_to(ROOT)): flags
        for package in ("infrastructure", "railmicro", "rollingstock", "scenarios", "simulator")
        for path in (ROOT / package).rglob("*.py")
        if not path.is_relative_to(ROOT / "simulator/cli")
        and (flags := flags_in(path.read_text(encoding="utf-8")))
    }
    assert found == {}


@pytest.mark.parametrize(
    ("call", "argument", "command", "flag"),
    [
        (
            lambda: library.capacity(LINE, "X", "B"),
            "from_station: ",
            f"capacity {LINE} --from X --to B",
            "--from: ",
        ),
        (
            lambda: library.improve_connections("crossing", max_hold_s=0),
            "max_hold_s: ",
            "connections improve crossing --max-hold 0",
            "--max-hold: ",
        ),
        (
            lambda: library.patterns("commuter-passengers", dwell_s=-1),
            "dwell_s: ",
            "patterns commuter-passengers --dwell -1",
            "--dwell: ",
        ),
        (
            lambda: library.curve("a", "b", time_s=60),
            "Add strategy='timed' or 'eco', or leave out `time_s`.",
            "curve a b --time 60",
            "Add --strategy timed or eco, or leave out --time.",
        ),
        (
            lambda: library.export(LINE, "taken.zip"),
            "give overwrite=True to replace it",
            f"export {LINE} --out taken.zip",
            "give --force to replace it",
        ),
        (
            lambda: library.headway(LINE, "`train` overwrite=True --to"),
            "train: unknown train '`train` overwrite=True --to'",
            f"headway {LINE} --train `train`,overwrite=True,from_station",
            "--train: unknown train '`train`,overwrite=True,from_station'",
        ),
    ],
)
def test_each_caller_reads_its_own_names(
    tmp_path, monkeypatch, capsys, call, argument, command, flag
):
    monkeypatch.chdir(tmp_path)
    Path("taken.zip").touch()
    assert main(command.split()) == 2
    assert flag in capsys.readouterr().err
    with pytest.raises(library.InputError, match=re.escape(argument)):
        call()


def test_notes_are_spelt_likewise(tmp_path, capsys):
    assert main(["export", LINE, "--out", str(tmp_path / "a.zip")]) == 0
    assert "Set yours with --timezone." in capsys.readouterr().out
    notes = library.export(LINE, tmp_path / "b.zip").summary["notes"]
    assert "Set yours with `timezone`." in " ".join(notes)
