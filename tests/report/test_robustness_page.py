"""The report on many days."""

import pytest

import simulator


@pytest.mark.thorough
@pytest.mark.parametrize(("name", "days"), [("single-track", 200), ("three-stations", 1)])
def test_the_page_draws_every_day_station_and_train(open_report, name, days):
    result = simulator.robustness(name, replications=days, workers=1)
    report = open_report(result)
    (bars,) = report.traces("Good days and bad").values()
    assert sum(bars["y"]) == pytest.approx(100)
    for kind in "station", "train":
        drawn = report.traces(f"Delay by {kind}")["95%"]["y"]
        assert drawn == pytest.approx(list(result[f"by_{kind}"]["p95_s"]), abs=0.06)
