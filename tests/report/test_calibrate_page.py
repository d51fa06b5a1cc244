"""The report on a calibration draws what was learnt beside the log."""

import pandas as pd
import pytest

import railmicro


@pytest.mark.thorough
def test_the_page_shows_the_learnt_time_and_the_rejected_row(open_report):
    rows = []
    for day in range(6):  # five minutes late, and 20 s quicker than planned
        rows += [(day, "1", "<b>Ash", "dep", 28800, 29100), (day, "1", "Box", "arr", 29000, 29280)]
    columns = ["day", "train", "station", "event", "planned_s", "actual_s"]
    report = open_report(railmicro.calibrate(pd.DataFrame([*rows, rows[0]], columns=columns)))
    assert report.traces("Running times")["learnt"]["y"] == [-20]
    assert report.traces("Recovery")["logged"]["y"] == [-20]
    assert report.texts("Sections", "td")[0] == "<b>Ash"
    assert report.texts("Rejected rows", "td") == ["12", "it repeats an event of its train"]
