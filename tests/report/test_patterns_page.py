import pytest

import simulator
from tests.feeders import feeder_railway


@pytest.mark.thorough
def test_the_page_draws_every_pattern(open_report):
    result = simulator.patterns(feeder_railway(), train_km=100, candidates=2, evaluations=3)
    report = open_report(result)
    assert report.traces("Stopping diagrams")["all-stops: local, 10.0 an hour"]["text"] == [
        *"FEDCBA"
    ]
    assert len(report.traces("Disutility in its parts")["Waiting"]["x"]) == len(result["patterns"])
    assert report.panel("The winner's run").count() == report.panel("Design rules").count() == 1
