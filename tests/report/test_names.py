"""Names stay text in pages, spreadsheets and the terminal."""

import csv

import pytest

import simulator
from simulator.cli.terminal import columns, say
from simulator.output.saving import save_result
from tests import damage

NAMES = damage.NAMES
STUDIES = {
    "run": simulator.run,
    "headway": lambda scenario: simulator.headway(scenario, NAMES["L1"]),
    "compare": lambda scenario: simulator.compare(scenario, NAMES["L1"], NAMES["A"], NAMES["B"]),
}
# Older Plotly draws its own buttons as links.
MARKUP = "main :is(a:not(.modebar-btn), b, i, script), tspan:is([style*=bold], [style*=italic])"


@pytest.fixture(scope="module")
def scenario():
    return simulator.load_scenario(damage.renamed(damage.parsed(damage.SCENARIO)))


@pytest.mark.parametrize("study", STUDIES)
def test_names_stay_text_in_pages(scenario, open_report, study):
    page = open_report(STUDIES[study](scenario)).page
    assert page.locator(MARKUP).count() == 0
    assert NAMES["B"] in page.locator("body").inner_text()
    if study == "run":
        assert NAMES["A"] in "".join(page.locator("svg text").all_text_contents())


def test_no_cell_is_a_formula_and_names_come_back(scenario, tmp_path):
    result = simulator.run(scenario)
    for path in save_result(result, tmp_path, report=False):
        if path.suffix == ".csv":
            with path.open(encoding="utf-8", newline="") as file:
                cells = {cell for row in csv.reader(file) for cell in row}
            assert not [cell for cell in cells if cell.startswith(("=", "+", "@", "-2+"))]
    again = simulator.load_result(tmp_path)["events"]
    assert set(again["station"]) == {NAMES[station] for station in "ABCD"}


def test_columns_line_up_by_display_width(capsys):
    say(columns([(name, "|") for name in ("西宮", "ｴﾋﾞｽ", "か\u3099", "a\nb", "\x1b[m", "[red]")]))
    assert capsys.readouterr().out.splitlines() == [
        "  西宮    |",
        "  ｴﾋﾞｽ    |",
        "  か\u3099      |",
        "  a b     |",
        "  \\x1b[m  |",
        "  [red]   |",
    ]
