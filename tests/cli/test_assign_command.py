import json

import pytest


def test_assign_writes_loads_and_a_report(railmicro, cases, tmp_path):
    scenario = cases / "two-trains" / "scenario.yaml"
    done = railmicro("assign", scenario, "--out", "out")
    assert done.status == 0
    assert "186% of its capacity" in done.out
    assert {"events.csv", "sections.csv", "report.html"} <= {p.name for p in tmp_path.glob("out/*")}
    summary = json.loads(railmicro("assign", scenario, "--json", "--no-report").out)
    assert summary["mean_disutility_min"] == pytest.approx(13.763, abs=1e-3)


def test_too_much_demand_names_the_section(railmicro, cases, tmp_path):
    text = (cases / "two-trains" / "scenario.yaml").read_text()
    (tmp_path / "full.yaml").write_text(text.replace("passengers: 3000", "passengers: 6300"))
    done = railmicro("assign", "full.yaml")
    assert (done.status, done.out) == (3, "")
    assert "between A and B" in done.err


def test_a_scenario_without_demand_is_refused(railmicro):
    done = railmicro("assign", "commuter")
    assert done.status == 2
    assert "no demand" in done.err
