"""The published schema takes what the loader takes, and marks slips."""

from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

from scenarios.reading.load import load_scenario
from scenarios.reading.save import save_scenario
from scenarios.schema.json_schema import json_schema
from simulator.cli import main
from tests import damage

ROOT = Path(__file__).parents[2]
FILES = sorted(
    [*ROOT.glob("scenarios/examples/*/scenario.yaml"), *ROOT.glob("tests/cases/*/*.yaml")]
)
SCHEMA = Draft7Validator(json_schema())


def faults(text):
    return [error.json_path for error in SCHEMA.iter_errors(damage.parsed(text))]


def test_the_published_copy_is_current(capsys):
    Draft7Validator.check_schema(SCHEMA.schema)
    assert main(["schema"]) == 0
    copy = (ROOT / "docs" / "scenario.schema.json").read_text(encoding="utf-8")
    assert capsys.readouterr().out == copy, "Run: railmicro schema > docs/scenario.schema.json"


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_every_example_and_case_is_valid(file):
    text = file.read_text(encoding="utf-8")
    assert faults(text) == []
    assert SCHEMA.is_valid(yaml.load(text, yaml.BaseLoader))  # as if all were in quotes


def test_the_shared_cases_are_valid(shared):
    files = list(shared.glob("cases/*/*.yaml"))
    assert files and not any(faults(file.read_text(encoding="utf-8")) for file in files)


def test_every_key_is_valid_as_typed_and_as_saved(tmp_path):
    saved = save_scenario(load_scenario(damage.parsed(damage.SCENARIO)), tmp_path)
    assert faults(damage.SCENARIO) == faults(saved.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    "keys",
    [
        "name: 2024",
        "lines:",
        "timetable: Trains.XLSX",
        "timetable: [{train: 010, station: NO, arrival: 8:00, departure: '25:01:30', stop: 'no'}]",
        "timetable: [{train: 1e3, station: 1.5, departure: ８：０５, platform: 2, track: Fast}]",
        "lines: [{id: 1, tracks: tracks.csv, stations: stations.tsv}]",
        "random_delays: [{trains: 12, distribution: empirical, values_s: [1, 2]}]",
        "timetable: {file: a.xlsx, sheet: 1, columns: {train: Zug}, defaults: {stop: no}}",
        "demand: {file: a.dat, encoding: gbk, decimal: ',', ignore: [note], date: '2025-04-01'}",
        "demand_matrices: {file: a.csv, codes: {file: b.csv, sheet: x}, profile: {file: c.csv}}",
        "timetable: [{train: a, station: b, arrival: 8h05, departure: 8時5分30秒}]",
        "passengers: {weights: {crowding: none}}",
        "demand_matrices: {file: od.csv, rows: origins, profile: day.csv}",
    ],
)
def test_what_users_write_is_valid(keys):
    assert faults(f"extends: base.yaml\n{keys}") == []


@pytest.mark.parametrize(
    "keys",
    [
        "timetabel: trains.csv",
        "timetable: trains",
        "timetable: [{train: 1}]",
        "timetable: [{train: 1, station: A, arrival: '8:61'}]",
        "rolling_stock: [{id: a, mass_t: -1}]",
        "rolling_stock: [{id: a, mass_t: heavy}]",
        "rolling_stock: [{id: a, max_speed_kmh: 80000}]",
        "rolling_stock: [{id: a, mass_t: 0.05}]",
        "order: random",
        "timetable: {file: a.csv, encodeing: gbk}",
        "timetable: {sheet: a}",
    ],
)
def test_a_slip_is_not(keys):
    assert faults(f"extends: base.yaml\n{keys}")


def test_lines_are_needed_unless_inherited():
    assert faults("name: no lines")


def test_a_misspelt_key_is_marked_at_any_depth():
    whole = damage.parsed(damage.SCENARIO)
    for key, value in damage.keys_of(whole):
        if isinstance(value, dict) and not any(part for part in key if isinstance(part, int)):
            alone = {key[0]: damage.with_value(whole, key, value | {"nmae": 1})[key[0]]}
            assert not SCHEMA.is_valid(alone | {"extends": "base.yaml"}), key
