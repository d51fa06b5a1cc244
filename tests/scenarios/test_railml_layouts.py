"""Importing the infrastructure of railML 2 and railML 3."""

import pytest

import railmicro
from tests.railml_files import (
    connection,
    infrastructure,
    listed,
    part,
    passing_loop,
    run_between,
    switch,
    timetable,
    track,
    write,
)

COUNTS = ("track_m", "switches", "signals", "routes")


def counts(result):
    return tuple(result.summary[key] for key in COUNTS)


def limit_at(layout, edge, offset, direction, category=None):
    rows = [
        row
        for row in layout.speed_limits
        if row.edge == edge and row.from_m <= offset < row.to_m
        if row.direction in (None, direction)
    ]
    own = [row for row in rows if row.category == category] or [r for r in rows if not r.category]
    return min(row.speed_kmh for row in own)


def refusal(path):
    with pytest.raises(railmicro.InputError) as error:
        railmicro.import_files(path)
    return str(error.value)


def line_of(path, text):
    return next(n for n, line in enumerate(path.read_text().splitlines(), 1) if text in line)


def test_a_passing_loop(tmp_path):
    result = railmicro.import_files(write(tmp_path, passing_loop()))
    # From home to exit and round the loop to E; from exit to E; from back to W, both ways.
    assert counts(result) == (5620, 2, 3, 5)
    layout = result.scenario.track
    signals = {s.id: (s.edge, s.offset_m, s.direction, s.kind) for s in layout.signals}
    assert signals == {
        "home": ("main.1", 1900, "down", "main"),
        "warner": ("main.1", 1000, "down", "distant"),
        "exit": ("main.2", 550, "down", "main"),
        "back": ("main.3", 100, "up", "main"),
    }
    assert {node.id: node.speed_kmh for node in layout.nodes}["p1"] == 40
    assert run_between(result.scenario, "W", "E")["distance_m"] == pytest.approx(5000)
    assert any("120 km/h" in note for note in result.summary["assumptions"])


@pytest.mark.parametrize(
    ("kind", "passable", "turns", "switches"),
    [
        ("", ("", ""), set(), 0),
        ("simpleSwitchCrossing", ("false", "true"), {"W-SE"}, 1),
        ("simpleSwitchCrossing", ("true", "false"), {"NW-E"}, 1),
        ("doubleSwitchCrossing", ("", ""), {"W-SE", "NW-E"}, 1),
    ],
)
def test_crossings_and_slips(tmp_path, kind, passable, turns, switches):
    legs = "".join(
        connection(pair, f'orientation="{way}" ' + (f'passable="{word}"' if word else ""))
        for pair, way, word in zip(
            ("x1>n", "x2>s"), ("incoming", "outgoing"), passable, strict=True
        )
    )
    crossing = (
        f'<connections><crossing id="x" pos="400" type="{kind}">{legs}</crossing></connections>'
    )
    tracks = (
        track("host", 1000, "open:W", "open:E", crossing)
        + track("north", 300, "open:NW", "n>x1")
        + track("south", 200, "s>x2", "open:SE")
    )
    result = railmicro.import_files(write(tmp_path, infrastructure(tracks)))
    assert result.summary["switches"] == switches
    railmicro.export(result.scenario, tmp_path / "again.railml")
    assert (kind or "simpleCrossing") in (tmp_path / "again.railml").read_text()
    for scenario in (result.scenario, railmicro.import_timetable(tmp_path / "again.railml")):
        for way, metres in {"W-E": 1000, "NW-SE": 500, "W-SE": 600, "NW-E": 900, "W-NW": 0}.items():
            if way in {"W-E", "NW-SE", *turns}:
                assert run_between(scenario, *way.split("-"))["distance_m"] == pytest.approx(metres)
            else:
                with pytest.raises(railmicro.InputError):
                    run_between(scenario, *way.split("-"))


def test_points_at_the_end_of_a_track_face_the_right_way(tmp_path):
    tracks = (
        track("a", 100, "open:A", "a1>b1")
        + track("b", 200, "b1>a1", "open:B", switch("p", 0, "p1>c1", "outgoing"))
        + track("c", 400, "c1>p1", "open:C")
    )
    scenario = railmicro.import_timetable(write(tmp_path, infrastructure(tracks)))
    assert run_between(scenario, "A", "C")["distance_m"] == pytest.approx(500)
    with pytest.raises(railmicro.InputError):
        run_between(scenario, "B", "C")


def test_tracks_that_meet_at_a_macroscopic_node(tmp_path):
    limit = listed("speedChange", 'vMax="70"')
    tracks = track("a", 1000, "open:A", "open:X", elements=limit)
    tracks += track("b", 2000, "open:X", "open:B") + track("c", 4000, "open:X", "open:C")
    tracks = tracks.replace("openEnd id", "macroscopicNode ocpRef")
    scenario = railmicro.import_timetable(write(tmp_path, infrastructure(tracks, "ABCX")))
    for way, metres in {"AB": 3000, "AC": 5000, "CB": 6000}.items():
        assert run_between(scenario, *way)["distance_m"] == pytest.approx(metres)
    assert limit_at(scenario.track, "a", 500, "up") == 70
    assert [station.id for station in scenario.track.stations] == ["X"]


def test_limits_gradients_and_curves(tmp_path):
    elements = (
        listed(
            "speedChange",
            'id="v1" pos="0" dir="up" vMax="100"',
            'id="v2" pos="1000" dir="up" vMax="30"',
            'id="v3" pos="1200" dir="up" vMax="end"',
            'id="v4" pos="5000" dir="down" vMax="200" profileRef="by-category"',
            'id="v5" pos="3000" dir="up" vMax="140" profileRef="tilt"',
            'id="v6" pos="0" dir="up" vMax="120" profileRef="heavy"',
            'id="v7" pos="4000" dir="up" vMax="60" profileRef="heavy"',
        )
        + listed("gradientChange", 'id="g1" pos="1500" slope="12"', 'id="g2" pos="2100" slope="0"')
        + listed("radiusChange", 'id="r1" pos="3000" radius="-450"')
    )
    speeds = listed("speed", 'trainCategory="slow" vMax="70"', 'trainCategory="quick" vMax="90"')
    more = f'<infraAttributes id="by-category">{speeds}</infraAttributes>'
    more = f"<infraAttrGroups>{more}</infraAttrGroups>"
    more += listed(
        "speedProfile", 'id="tilt" influence="increasing"', 'id="heavy" influence="decreasing"'
    )
    layout = railmicro.import_timetable(write(tmp_path, passing_loop(elements, more=more))).track
    assert [limit_at(layout, "main.1", at, "down") for at in (500, 1100, 1500)] == [100, 30, 100]
    assert [limit_at(layout, "main.1", 500, "up", c) for c in (None, "quick")] == [70, 90]
    assert [limit_at(layout, "main.3", at, "down", "tilt") for at in (100, 500)] == [100, 140]
    assert [limit_at(layout, "main.3", at, "down", "heavy") for at in (100, 1500)] == [100, 60]
    assert [limit_at(layout, "loop", 300, way) for way in ("down", "up")] == [100, 70]
    slopes = [(g.edge, g.from_m, g.to_m, g.permille) for g in layout.gradients]
    assert slopes == [("main.1", 1500, 2000, 12), ("main.2", 0, 100, 12)]
    assert [(c.edge, c.from_m, c.radius_m) for c in layout.curves] == [("main.3", 400, 450)]


def test_platform_edges_and_stop_posts(tmp_path):
    text = passing_loop(listed("platformEdge", 'id="e" name="1a" pos="2150" length="240"'))
    posts = listed("stopPost", 'id="s1" pos="2300" dir="up"', 'id="s2" pos="2380" dir="up"')
    text = text.replace("</signals>", f"</signals>{posts}")
    platforms = railmicro.import_timetable(write(tmp_path, text)).track.platforms
    at_b = [(p.id, p.offset_m, p.length_m, p.stop_down_m, p.face) for p in platforms[1:3]]
    assert at_b == [("1a", 270, 240, 380, True), ("2", 310, None, None, False)]


def test_an_unpaired_connection_is_named_with_its_line(tmp_path):
    path = write(tmp_path, passing_loop(loop_end="l2>nowhere"))
    told = refusal(path)
    assert f"line {line_of(path, 'nowhere')}" in told
    assert all(name in told for name in ("'l2'", "'nowhere'", "'m2'", "'p2'"))


def test_a_repeated_id_is_named_with_both_lines(tmp_path):
    path = write(tmp_path, passing_loop().replace('id="back"', 'id="home"'))
    told = refusal(path)
    assert "'home'" in told
    assert all(f"line {line_of(path, at)}" in told for at in ('pos="1900"', 'pos="2700"'))


def test_a_platform_on_a_track_that_is_cut_off(tmp_path):
    edge = listed("platformEdge", 'id="far" pos="20" length="100" ocpRef="B"')
    island = track("island", 200, "buffer:x", "buffer:y", elements=edge)
    path = write(tmp_path, passing_loop().replace("</tracks>", f"{island}</tracks>"))
    told = refusal(path)
    assert "'far'" in told and "'island'" in told and f"line {line_of(path, 'far')}" in told


def test_a_platform_that_a_train_could_reach_only_by_turning_in_the_points(tmp_path):
    text = passing_loop(loop_end="buffer:stub").replace(switch("p2", 2600, "m2>l2", "incoming"), "")
    path = write(tmp_path, text + timetable(part("t", "C /08:00, B 08:05/ trackRef=loop")))
    told = refusal(path)
    assert "cannot reach" in told and "'b2'" in told
    assert all(f"line {line_of(path, at)}" in told for at in ('"b2"', "trackRef"))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('pos="1900"', 'pos="9100"', "runs from 0 to 5000"),
        ('pos="1900"', 'pos="1,9"', "not a usable number"),
        ('pos="1900"', "", "has no pos"),
        ('sight="250"', 'sight="-1"', "sighting_m"),
        ('pos="5000"', 'pos="-1"', "before it begins"),
        ("<tracks>", '<xi:include href="other.xml"/><tracks>', "never fetched"),
    ],
)
def test_bad_figures(tmp_path, old, new, said):
    assert said in refusal(write(tmp_path, passing_loop().replace(old, new)))


def test_entities_are_refused(tmp_path):
    (tmp_path / "other.txt").write_text("not for reading")
    path = write(tmp_path, passing_loop().replace("A town", "&name;"))
    for value in ('"A town"', 'SYSTEM "other.txt"'):
        (own := tmp_path / "entity.xml").write_text(
            f"<!DOCTYPE railml [<!ENTITY name {value}>]>{path.read_text()}"
        )
        assert "entity" in refusal(own) and "not for reading" not in refusal(own)


def relation(a, b, navigability):
    ends = f'positionOnA="{a[1]}" positionOnB="{b[1]}" navigability="{navigability}"'
    refs = f'<elementA ref="{a[0]}"/><elementB ref="{b[0]}"/>'
    return f'<netRelation id="{a[0]}{b[0]}" {ends}>{refs}</netRelation>\n'


def spot(tag, id_, element, place, inner="", more=""):
    location = f'<spotLocation netElementRef="{element}" {place}/>'
    return f'<{tag} id="{id_}" {more}>{location}{inner}</{tag}>\n'


def fork(branch="Both"):
    """Element a leads to b and, drawn backwards, to c. The length of b is in its mileage."""
    shares = "".join(
        f'<intrinsicCoordinate intrinsicCoord="{share}">'
        f'<linearCoordinate positioningSystemRef="km" measure="{at}"/></intrinsicCoordinate>'
        for share, at in ((0, 7000), (1, 7800))
    )
    span = '<linearLocation applicationDirection="{}"><associatedNetElement {}/></linearLocation>'
    return (
        '<infrastructure><netElement id="a" length="1000"/><netElement id="c" length="500"/>'
        f'<netElement id="b"><associatedPositioningSystem>{shares}</associatedPositioningSystem>'
        '</netElement><netElement id="all" length="2300"><elementCollectionUnordered>'
        '<elementPart ref="a"/><elementPart ref="b"/></elementCollectionUnordered></netElement>\n'
        + relation("a1", "b0", "Both")
        + relation("a1", "c1", branch)
        + relation("b0", "c1", "None")
        + spot("border", "W", "a", 'pos="0"', more='isOpenEnd="true"')
        + spot("bufferStop", "E", "b", 'intrinsicCoord="1"')
        + spot("bufferStop", "S", "c", 'pos="0"')
        + spot(
            "switchIS",
            "p",
            "a",
            'pos="1000"',
            '<leftBranch netRelationRef="ac" branchingSpeed="50"/>',
            'branchCourse="left"',
        )
        + spot(
            "signalIS",
            "s",
            "a",
            'intrinsicCoord="0.9" applicationDirection="normal"',
            "<isTrainMovementSignal/>",
        )
        + spot(
            "signalIS", "board", "a", 'pos="5" applicationDirection="normal"', "<isSpeedSignal/>"
        )
        + spot("operationalPoint", "B", "b", 'pos="400"')
        + '<platformEdge id="e">'
        + span.format("both", 'netElementRef="b" posBegin="300" posEnd="450"')
        + '</platformEdge><speedSection id="v" maxSpeed="90">'
        + span.format("both", 'netElementRef="a"')
        + '</speedSection><gradientCurve id="g" gradient="8">'
        + span.format("both", 'netElementRef="c" keepsOrientation="false"')
        + "</gradientCurve></infrastructure>"
    )


def test_railml_3(tmp_path):
    result = railmicro.import_files(write(tmp_path, fork(), version="3.2"))
    scenario, layout = result.scenario, result.scenario.track
    assert counts(result)[:3] == (2300, 1, 1)
    assert run_between(scenario, "W", "E")["distance_m"] == pytest.approx(1800)
    assert run_between(scenario, "W", "S")["distance_m"] == pytest.approx(1500)
    assert [(s.id, s.offset_m) for s in layout.signals] == [("s", 900)]
    assert [(p.station, p.offset_m, p.length_m) for p in layout.platforms] == [("B", 375, 150)]
    assert [(g.edge, g.permille) for g in layout.gradients] == [("c", -8)]
    assert {node.id: node.speed_kmh for node in layout.nodes}["p"] == 50
    assert limit_at(layout, "b", 100, "down") == 90
    with pytest.raises(railmicro.InputError):
        run_between(scenario, "E", "S")


def test_a_relation_that_is_for_one_direction(tmp_path):
    scenario = railmicro.import_timetable(write(tmp_path, fork("BA"), version="3.1"))
    assert run_between(scenario, "S", "W")["distance_m"] == pytest.approx(1500)
    with pytest.raises(railmicro.InputError):
        run_between(scenario, "W", "S")


def test_a_relation_to_nothing(tmp_path):
    path = write(tmp_path, fork().replace('elementB ref="b"', 'elementB ref="z"'), version="3.1")
    told = refusal(path)
    assert "'ab'" in told and "'z'" in told and f"line {line_of(path, 'elementB')}" in told


def test_a_railml_2_timetable_on_a_railml_3_layout(tmp_path):
    files = [
        write(tmp_path, fork(), version="3.2"),
        write(tmp_path, timetable(part("t", "W /08:00, B 08:03/")), "trains.xml"),
    ]
    assert list(railmicro.run(railmicro.import_timetable(files))["events"].station) == ["W", "B"]


# The counts and ways were found by a separate reading of each file.
PUBLISHED = {
    "railml2/asker": ((21121, 19, 17, 41), {"DBinH DBoutH": 3335, "DBinV DBoutV": 3340}),
    "railml2/holmlia": ((8240, 8, 16, 23), {"inL outL": 4000, "inL outR": 4000, "inR outL": 4000}),
    "railml2/valebo": ((33623, 2, 9, 11), {"sb1 skien": 33117}),
    "railml2/simple_example_2.4": ((6200, 3, 6, 9), {"tr02_bs01 tr07_bs01": 5000}),
    "railml3/simple_example_3.1": ((6200, 3, 6, 3), {"bus01 bus03": 5000}),
    "railml3/advanced_example_3.2": ((40161, 21, 27, 0), {}),
    "railml3/railaid_example_1": ((pytest.approx(9520.657), 5, 19, 14), {}),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_layouts(shared, tmp_path, name):
    expected, ways = PUBLISHED[name]
    result = railmicro.import_files(shared / "data" / "layouts" / f"{name}.railml")
    assert counts(result) == expected
    railmicro.export(result.scenario, tmp_path / "again.railml")
    again = railmicro.import_files(tmp_path / "again.railml")
    assert counts(again)[:3] == expected[:3]
    for way, metres in ways.items():
        first, second = (run_between(each.scenario, *way.split()) for each in (result, again))
        assert first["distance_m"] == pytest.approx(metres)
        assert second["running_time_s"] == pytest.approx(first["running_time_s"])


def test_holmlia_has_its_real_limits(shared):
    layout = railmicro.import_timetable(shared / "data/layouts/railml2/holmlia.railml").track
    speeds = {row.speed_kmh for row in layout.speed_limits}
    assert (min(speeds), max(speeds)) == (40, 130)
