import simulator


def test_the_page_shows_each_services_passengers(open_report, cases):
    report = open_report(simulator.assign(cases / "two-trains" / "scenario.yaml"))
    bars = report.traces("Passengers by section")
    assert {name: bar["x"] for name, bar in bars.items()} == {"express": [1863], "local": [1137]}
    assert "Crowding, of that in the train: 21.9%" in report.texts("Shares", "li")
