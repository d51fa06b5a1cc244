from math import inf

import pytest

from simulator import evaluate_connections, improve_connections
from simulator.studies.experiments import experiment


@pytest.mark.thorough
def test_thresholds_are_plotted_in_order_with_a_callers_rules(open_report):
    rules = {"<b>mine</b>": lambda situation: situation.feeder_load > 600}
    result = evaluate_connections(
        "crossing", [inf, 0, 420], replications=5, rules=rules, per_connection=True
    )
    report = open_report(result)
    ticks = report.texts("Expected disutility", ".xtick")
    assert ticks == ["never hold", "420 s", "always hold", "<b>mine</b>"]
    assert len(report.texts("Each connection", "tbody tr")) == 6


@pytest.mark.thorough
def test_advice_is_drawn_against_the_day_without_it(open_report):
    late = {"train": "N1", "station": "X", "event": "arrival", "seconds": 60}
    scenario = {"extends": "crossing", "random_delays": [], "connections": [], "delays": [late]}
    report = open_report(improve_connections(scenario))
    assert report.texts("Advice", "li")[0].startswith("Hold W1 at X")
    assert "Without the advice" in report.panel("Time-distance diagram").text_content()


@pytest.mark.thorough
def test_the_crossing_experiment_has_a_line_for_each_threshold(open_report):
    report = open_report(experiment("crossing", replications=1))
    assert [*report.traces("With even demand")] == ["a − 1", "a", "a + 1", "a + 2", "always hold"]
