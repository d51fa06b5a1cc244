import pytest

import simulator
from tests.railways import line, railway, train

FAR = "<b>B</b>"
SCENARIO = railway(
    line({"A": 500, FAR: 3500}),
    train("<i>T", ("A", None, 0), (FAR, 200, None), service="<u>local"),
    stock={"regeneration_efficiency": 0.8},
)
PAGES = {
    "energy": (lambda: simulator.energy(SCENARIO), "Power", "wasted"),
    "margins": (lambda: simulator.share_margin(SCENARIO, "<i>T"), "Speed", "proposed"),
    "capacity": (lambda: simulator.capacity(SCENARIO, "A", FAR), "Compressed", "contact"),
}


@pytest.mark.parametrize("name", PAGES)
def test_the_page_is_drawn_and_names_stay_text(open_report, name):
    study, panel, trace = PAGES[name]
    report = open_report(study())
    assert report.traces(panel)[trace]["x"]
    assert FAR in report.page.inner_text("body")
