"""What an installed copy holds, and what it imports to start."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import simulator

ROOT = Path(__file__).parents[2]
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


def test_every_file_in_the_packages_goes_into_the_wheel():
    tops = [ROOT / pattern.rstrip("*") for pattern in SETUP["packages"]["find"]["include"]]
    files = [p for top in tops for p in top.rglob("*") if "__pycache__" not in p.parts]
    data = [p for p in files if p.is_file() and p.suffix != ".py" and not p.name.startswith(".")]
    assert ROOT / "scenarios/examples/commuter/scenario.yaml" in data
    assert [p for p in data if not any(map(p.match, SETUP["package-data"]["*"]))] == []


def output_and_imports(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "simulator", *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    return done.stdout, {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_import_nothing_heavy(flag):
    output, imported = output_and_imports(flag)
    assert "railmicro" in output
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "numba", "pydantic", "plotly"}


def test_a_punctual_run_with_no_report_needs_neither_pandas_nor_the_predictor(cases, tmp_path):
    output, imported = output_and_imports(
        "run", cases / "uniform-blocks", "--no-report", "--out", tmp_path
    )
    assert "occupation.csv" in output
    assert "simpy" in imported
    assert not imported & {"pandas", "plotly", "simulator.graph"}


def test_every_exported_name_resolves_and_is_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in simulator.__all__:
        assert getattr(simulator, name).__name__.removeprefix("simulator.") == name
        assert f"`{name}" in page
    assert not hasattr(simulator, "runn")
