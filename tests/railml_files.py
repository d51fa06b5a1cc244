"""Small invented railML files, written from a few lines of Python."""

import railmicro


def track(id_, length, begin, end, topology="", elements="", ocs="", more=""):
    """An end is `open:ID`, `buffer:ID`, `ID>REF` for a connection, or nothing."""

    def at(tag, pos, text):
        kind, _, name = text.partition(":")
        tags = {"open": "openEnd", "buffer": "bufferStop"}
        inner = f'<{tags[kind]} id="{name}"/>' if name else connection(text) if text else ""
        return f'<{tag} id="{id_}-{tag}" pos="{pos}">{inner}</{tag}>\n'

    ends = at("trackBegin", 0, begin) + at("trackEnd", length, end)
    return (
        f'<track id="{id_}" {more}>\n<trackTopology>\n{ends}{topology}</trackTopology>\n'
        f"<trackElements>{elements}</trackElements><ocsElements>{ocs}</ocsElements></track>\n"
    )


def connection(pair, more=""):
    id_, ref = pair.split(">")
    return f'<connection id="{id_}" ref="{ref}" {more}/>'


def switch(id_, pos, pair, orientation, more=""):
    branch = connection(pair, f'orientation="{orientation}" {more}')
    return f'<connections><switch id="{id_}" pos="{pos}">{branch}</switch></connections>\n'


def listed(tag, *rows):
    """`<tags><tag .../>...</tags>`, from the attributes of each."""
    return f"<{tag}s>" + "".join(f"<{tag} {row}/>\n" for row in rows) + f"</{tag}s>"


def infrastructure(tracks="", ocps="", more=""):
    own = "".join(f'<ocp id="{id_}" name="{id_} town"/>' for id_ in ocps)
    return (
        f'<infrastructure id="is"><tracks>\n{tracks}</tracks>'
        f"<operationControlPoints>{own}</operationControlPoints>{more}</infrastructure>\n"
    )


def part(id_, calls, inner="", more=""):
    """`calls` is like "A /08:00, B 08:05/08:06 trackRef=loop, C 08:10/". Each hop is 4 km."""
    rows = ""
    for call in calls.split(", "):
        ocp, times, *keys = call.split()
        pairs = zip(("arrival", "departure"), times.split("/"), strict=True)
        given = " ".join(f'{name}="{time}:00"' for name, time in pairs if time)
        own = " ".join('{}="{}"'.format(*key.split("=")) for key in keys)
        rows += f'<ocpTT ocpRef="{ocp}" {own}><times scope="scheduled" {given}/>'
        rows += '<sectionTT distance="4000"/></ocpTT>\n'
    return f'<trainPart id="{id_}" {more}>{inner}<ocpsTT>\n{rows}</ocpsTT></trainPart>\n'


def train(number, *sets, kind="operational", inner=""):
    sequences = "".join(
        f'<trainPartSequence sequence="{n}">'
        + "".join(f'<trainPartRef ref="{ref}"/>' for ref in own.split())
        + f"{inner}</trainPartSequence>"
        for n, own in enumerate(sets, start=1)
    )
    return f'<train id="{kind}{number}" type="{kind}" trainNumber="{number}">{sequences}</train>\n'


def timetable(parts, trains="", more=""):
    lists = f"<trainParts>{parts}</trainParts><trains>{trains}</trains>"
    return f'<timetable id="tt">{more}{lists}</timetable>'


def write(folder, content, name="file.railml", version="2.2"):
    path = folder / name
    namespace = "http://www.railml.org/schemas/2013"
    path.write_text(f'<railml xmlns="{namespace}" version="{version}">\n{content}</railml>')
    return path


def passing_loop(elements="", loop_end="l2>m2", more=""):
    """5 km from W to E, with a loop of 620 m at B between 2,000 m and 2,600 m."""
    main = track(
        "main",
        5000,
        "open:W",
        "buffer:E",
        switch("p1", 2000, "m1>l1", "outgoing", 'maxSpeed="40"')
        + switch("p2", 2600, "m2>l2", "incoming")
        + listed(
            "crossSection",
            'id="a" pos="500" ocpRef="A"',
            'id="b1" pos="2300" ocpRef="B" name="1"',
            'id="c" pos="4800" ocpRef="C"',
        ),
        elements,
        listed(
            "signal",
            'id="home" pos="1900" dir="up" type="combined" sight="250"',
            'id="warner" pos="1000" dir="up" type="distant"',
            'id="board" pos="1100" dir="up"',
            'id="exit" pos="2550" dir="up" type="main"',
            'id="back" pos="2700" dir="down" type="main"',
        ),
    )
    section = listed("crossSection", 'id="b2" pos="310" ocpRef="B" name="2"')
    return infrastructure(main + track("loop", 620, "l1>m1", loop_end, section), "ABC", more)


def run_between(scenario, start, end, **more):
    stock = scenario.rolling_stock[0].id
    return railmicro.curve(
        scenario, from_station=start, to_station=end, stock=stock, **more
    ).summary
