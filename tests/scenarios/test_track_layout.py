"""The `track` key: what a layout means, that it is kept, and what is said of a broken one."""

import copy
from pathlib import Path

import pytest
import yaml

from infrastructure.base.errors import InputError
from infrastructure.track.detection import detection_of
from infrastructure.track.routes import counts_of, routes_of, shortest_way
from scenarios.convert.track import graph_of
from scenarios.reading.load import load_scenario
from scenarios.reading.save import save_scenario

PAGE = (Path(__file__).parents[2] / "docs" / "track.md").read_text(encoding="utf-8")
LOOP = yaml.safe_load(PAGE.split("```yaml\n")[1].split("```")[0])


def loop(**more):
    """The manual's passing loop, with more rows in some of its lists."""
    scenario = copy.deepcopy(LOOP)
    for key, rows in more.items():
        scenario["track"].setdefault(key, []).extend(rows)
    return scenario


def diamond(kind):
    legs = [("a1", "A1", "X"), ("a2", "A2", "X"), ("b1", "X", "B1"), ("b2", "X", "B2")]
    edges = [{"id": id_, "from": a, "to": b, "length_m": 100} for id_, a, b in legs]
    ends = [{"id": id_, "kind": "open_end"} for id_ in ("A1", "A2", "B1", "B2")]
    return {"track": {"edges": edges, "nodes": [*ends, {"id": "X", "kind": kind}]}}


def test_the_loop_is_counted_and_measured():
    graph = graph_of(load_scenario(LOOP))
    # Two routes from each home signal, and one from each of the four starters.
    assert counts_of(graph) == {"track_m": 8010, "switches": 2, "signals": 6, "routes": 8}
    lengths = {route.id: route.trail.length for route in routes_of(graph)}
    assert len(lengths) == 8 and lengths["A to B2"] == 200 + 460
    assert shortest_way(graph, "W", "E").length == 7500
    assert shortest_way(graph, "E", "Birch").length == 4250


@pytest.mark.parametrize(
    ("kind", "reached", "switches"),
    [
        ("crossing", {"A1B1", "A2B2"}, 0),
        ("single_slip", {"A1B1", "A2B2", "A1B2"}, 1),
        ("double_slip", {"A1B1", "A2B2", "A1B2", "A2B1"}, 1),
    ],
)
def test_trains_pass_only_where_the_node_lets_them(kind, reached, switches):
    graph, ends = graph_of(load_scenario(diamond(kind))), ("A1", "A2", "B1", "B2")
    found = {a + b for a in ends for b in ends if a != b and shortest_way(graph, a, b)}
    assert found == reached | {pair[2:] + pair[:2] for pair in reached}
    assert counts_of(graph)["switches"] == switches


def test_sections_lie_between_detectors():
    places = [("west", 2820), ("main", 30), ("loop", 30), ("main", 470), ("loop", 480)]
    detectors = [{"id": f"d{n}", "edge": e, "offset_m": at} for n, (e, at) in enumerate(places)]
    sections = detection_of(graph_of(load_scenario(loop(detectors=detectors)))).sections
    lengths = {s.name: sum(part.high - part.low for part in s.stretches) for s in sections}
    assert lengths == {
        "west 0..2820 m": 2820,
        "points P1": 180 + 30 + 30,
        "main 30..470 m": 440,
        "loop 30..480 m": 450,
        "points P2": 30 + 30 + 200,  # signal C has no detector, so it ends a section itself
        "east 200..4000 m": 3800,
    }


def test_a_layout_is_saved_with_its_long_lists_as_tables(tmp_path):
    detectors = [{"id": f"d{n}", "edge": "west", "offset_m": 100 * n} for n in range(25)]
    route = {"id": "in", "entry": "A", "exit": "B2", "edges": ["west", "loop"]}
    scenario = load_scenario(loop(detectors=detectors, routes=[route]))
    assert load_scenario(save_scenario(scenario, tmp_path)) == scenario
    assert (tmp_path / "detectors.csv").exists()
    assert counts_of(graph_of(scenario))["routes"] == 1


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ({"edges": [{"id": "x", "from": "P2", "to": "Q", "length_m": 9}]}, "'x' leads to node 'Q'"),
        ({"edges": [{"id": "west", "from": "W", "to": "P1", "length_m": 9}]}, "listed twice"),
        ({"edges": [{"id": "x", "from": "P2", "to": "P1", "length_m": 9}]}, "'P1', which has no"),
        ({"nodes": [{"id": "Z", "kind": "points"}]}, "no edge starts or ends at node 'Z'"),
        ({"detectors": [{"id": "d", "edge": "mian", "offset_m": 1}]}, "unknown edge 'mian'"),
        ({"detectors": [{"id": "d", "edge": "main", "offset_m": 501}]}, "only 500 m long"),
        ({"stations": [{"id": "Birch"}, {"id": "Oak"}]}, "'Oak' is on no track"),
        ({"routes": [{"id": "r", "entry": "A", "exit": "D1"}]}, "cannot be run from 'A' to 'D1'"),
        ({"passages": [{"node": "P1", "from": "west", "to": "east"}]}, "'east' does not start"),
    ],
)
def test_a_broken_layout_names_its_elements(more, said):
    with pytest.raises(InputError, match=said):
        load_scenario(loop(**more))
