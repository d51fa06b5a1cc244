"""Results and scenarios in a notebook: their summaries, their figures, and pickles of them."""

import ast
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from plotly.graph_objects import Figure

import railmicro
from tests.railways import EIGHT, line, railway, train

NOTEBOOK = Path(__file__).parents[2] / "docs/guides/example.ipynb"
MARKUP = "<b>&D1"


@pytest.fixture(scope="module")
def result():
    """A train that is 120 s late up a rise of 10‰, and turns back to come down it."""
    main = line(
        {"A": 0, "B": 4000},
        gradients=[{"from_m": 1000, "permille": 10}, {"from_m": 3000, "permille": 0}],
    )
    out = train(MARKUP, ("A", None, 0), ("B", 300, None), service="out", next_train="U1")
    back = train("U1", ("B", None, 900), ("A", 1200, None), service="back")
    delays = [{"train": MARKUP, "station": "A", "seconds": 120}]
    limits = [{"from_m": 3200, "to_m": 3500, "speed_kmh": 60, "start": "8:10", "end": "8:12"}]
    limits[0]["line"] = "main"
    keys = {"name": MARKUP, "delays": delays, "speed_restrictions": limits}
    return railmicro.run(railway(main, out, back, **keys))


def traces(figure):
    return {trace.name: trace for trace in figure.data}


def points(trace):
    return np.array([p for p in zip(trace.x, trace.y, strict=True) if p[0] is not None])


def test_the_diagram_has_what_planners_expect(result):
    figure, arrival = result.plot(), result["events"]["arrival_s"][1]
    drawn = traces(figure)
    ends = points(drawn["out"])[[0, -1]].ravel()
    assert ends == pytest.approx([EIGHT + 120, 0, arrival, 4], abs=0.06)
    assert {(EIGHT, 0), (EIGHT + 300, 4)} <= {*map(tuple, points(drawn["Planned"]).round(3))}
    link = points(drawn["Turnback"])[[0, -1]].ravel()
    assert link == pytest.approx([arrival, 4, EIGHT + 900, 4], abs=0.06)
    box = points(drawn["Speed limit"])
    assert [*box.min(axis=0), *box.max(axis=0)] == pytest.approx(
        [EIGHT + 600, 3.2, EIGHT + 720, 3.5]
    )
    assert [note.text for note in figure.layout.annotations] == ["&lt;b&gt;&amp;D1", "U1"]
    assert figure.layout.yaxis.range[0] > figure.layout.yaxis.range[1]
    ticks = dict(zip(figure.layout.xaxis.tickvals, figure.layout.xaxis.ticktext, strict=True))
    assert ticks[EIGHT + 600] == "08:10"
    assert result.plot(start="8:10", end="8:30").layout.xaxis.range == (EIGHT + 600, EIGHT + 1800)


@pytest.mark.thorough
def test_the_figure_draws_the_lines_that_the_report_does(result, open_report):
    ours, theirs = traces(result.plot()), open_report(result).traces("Time-distance diagram")
    for name in ("out", "back", "Planned"):
        assert ours[name].line.color == theirs[name]["line"]["color"]
        for letter in "xy":
            assert list(ours[name][letter]) == pytest.approx(theirs[name][letter])


def test_each_speed_curve_has_its_gradient_under_it(result):
    scenario = result.scenario
    for name, rise in (MARKUP, 10), ("U1", -10):
        margins = railmicro.share_margin(scenario, name)
        for figure in result.plot("chosen", train=name), margins.plot("speed"):
            strip = points(traces(figure)["gradient"])
            assert strip[1:3].ravel() == pytest.approx([1, rise, 3, 0], abs=0.1)  # from the head
    assert max(points(traces(result.plot("chosen"))["hold"])[:, 1]) == pytest.approx(90)


def test_a_comparison_keeps_the_turnbacks_and_tells_the_sides_apart(result):
    drawn = traces(railmicro.diff(result, result).plot())
    assert drawn["A"].line.color != drawn["B"].line.color
    assert len(points(drawn["Turnback"])) == 2 * 4


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"name": "pie"}, "Time-distance diagram"),
        ({"name": "time"}, "several"),
        ({"train": "U2"}, "U1"),
        ({"corridor": "branch"}, "main"),
        ({"start": "9:00", "end": "8:00"}, "later"),
        ({"name": "causes", "train": "U1"}, "no use"),
    ],
)
def test_what_cannot_be_drawn_is_explained(result, arguments, words):
    with pytest.raises(railmicro.InputError, match=words):
        result.plot(**arguments)


def test_a_pickle_keeps_everything_and_a_stored_result_has_a_diagram(result, tmp_path):
    again = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    assert (again.summary, again.scenario) == (result.summary, result.scenario)
    trajectory = again["trajectory"]
    trajectory["speed_kmh"] = 0  # each asker gets a table of their own
    assert all(again[name].equals(result[name]) for name in (*result.tables, *result.details))
    assert again.plot() == result.plot()
    railmicro.save_result(result, tmp_path, report=False)
    assert {*traces(railmicro.load_result(tmp_path).plot())} == {"out", "back"}


def test_summaries_are_short_and_keep_names_as_text(result):
    for thing, fact in (result, "max_arrival_delay_s"), (result.scenario, "2 trains, 4 calls"):
        html = thing._repr_html_()
        assert fact in html and "&lt;b&gt;&amp;D1" in html and MARKUP not in html
        assert len(html) < 4000


def test_the_example_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables, shown = {}, []
    for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            *steps, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(steps, []), NOTEBOOK.name, "exec"), variables)
            shown.append(eval(ast.unparse(last), variables))
    assert sum(isinstance(thing, Figure) for thing in shown) == 3
    assert all(thing._repr_html_() for thing in shown if not isinstance(thing, Figure | list))
    assert variables["comparison"].summary["change"][
        "mean_planned_journey_time_s"
    ] == pytest.approx(60)
