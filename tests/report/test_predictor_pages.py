import pytest

import simulator
from tests.railways import line, railway, train

FAR, LATE = "<b>B</b>", "<i>T"
SCENARIO = railway(
    line({"A": 500, FAR: 3500}),
    train(LATE, ("A", None, 0), (FAR, 200, None)),
    train("U", ("A", None, 240), (FAR, 440, None)),
    delays=[{"train": LATE, "station": "A", "seconds": 300}],
)


def test_the_prediction_shows_who_passed_the_delay_on(open_report):
    report = open_report(simulator.predict(SCENARIO, explain=("U", FAR)))
    assert report.traces("Delay along the critical path")[None]["y"][0] == 5
    assert report.texts("Delay along the critical path", ".legendtext") == [LATE, "U"]
    assert f"after {LATE}" in report.panel("Critical path").inner_text()
    assert FAR in report.panel("Late trains").inner_text()


@pytest.mark.thorough
def test_validation_plots_each_level_and_its_worst_case(open_report):
    result = simulator.validate(SCENARIO)
    report = open_report(result)
    for level in ("Station", "Block"):
        points = report.traces(f"{level} level")[f"{level} level"]
        assert len(points["x"]) == result.summary[level.lower()]["events"]
        assert report.traces(f"Worst {level.lower()}-level case")["Predicted"]["x"]
    assert FAR in report.panel("Greatest errors").inner_text()
