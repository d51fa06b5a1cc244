"""Files that a release wrote must open, whole, in every later one. Never edit those in `stored`.

A new format version gets a new folder there, and the old ones stay.
"""

import json
from pathlib import Path

import pandas as pd
import pytest
import yaml

import simulator

STORED = Path(__file__).parent / "stored"
FOLDERS = sorted(STORED.glob("format-*"))
MORE_KEYS = STORED / "more-keys"  # also format 1, with keys that the files in `format-1` lack
SUMMARIES = sorted(STORED.glob("*/*/summary.json"))
EACH_FORMAT = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def holds(whole, part):
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, str) and part.endswith(".csv"):
        return bool(whole)
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@EACH_FORMAT
def test_a_stored_scenario_keeps_every_value_and_runs(folder):
    scenario = simulator.load_scenario(folder / "scenario")
    written = yaml.safe_load((folder / "scenario" / "scenario.yaml").read_text(encoding="utf-8"))
    assert holds(scenario.model_dump(mode="json", by_alias=True), written)
    assert simulator.run(scenario, edits=folder / "edits.yaml").summary["trains_completed"] == 2


@pytest.mark.parametrize("name", ["track", "cab-signalling", "learnt"])
def test_a_stored_scenario_with_more_keys_keeps_every_value_and_runs(name):
    scenario = simulator.load_scenario(MORE_KEYS / name)
    written = yaml.safe_load((MORE_KEYS / name / "scenario.yaml").read_text(encoding="utf-8"))
    assert holds(scenario.model_dump(mode="json", by_alias=True), written)
    summary = simulator.run(scenario).summary
    assert summary["trains_completed"] == summary["trains"] > 0


@pytest.mark.parametrize("file", SUMMARIES, ids=lambda f: f.parent.name)
def test_a_stored_result_keeps_its_summary_and_tables(file):
    result = simulator.load_result(file.parent)
    summary = json.loads(file.read_text(encoding="utf-8"))
    figures = summary.keys() - {"format", "command", "tables"}
    assert holds(result.summary, {key: summary[key] for key in figures})
    for name in summary["tables"]:
        read = pd.read_csv if name.endswith(".csv") else pd.read_parquet
        stored, table = read(file.parent / name), result[Path(name).stem]
        assert (list(table), len(table)) == (list(stored), len(stored))
        numbers = [key for key, kind in summary["tables"][name].items() if kind != "text"]
        pd.testing.assert_frame_equal(table[numbers], stored[numbers], check_dtype=False)
