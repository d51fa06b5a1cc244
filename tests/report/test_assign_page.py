import pytest

import simulator


@pytest.mark.thorough
def test_the_page_shows_each_services_passengers(open_report, cases):
    report = open_report(simulator.assign(cases / "two-trains" / "scenario.yaml"))
    bars = report.traces("Passengers by section")
    assert {name: bar["x"] for name, bar in bars.items()} == {"express": [1863], "local": [1137]}
    crowding = 1 - (1862.8 * 10 + 1137.2 * 12) / (3000 * 13.763)
    assert f"Crowding, of that in the train: {crowding:.1%}" in report.texts("Shares", "li")
