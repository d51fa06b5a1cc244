"""Random railways, exported as feeds and imported again, have the same links.

What a timetable determines is decided here from the true railway alone. With shapes it determines
every link, since stopping trains cover them all and no line runs near another. Without shapes:

- A link is determined if every other way between its ends is at least twice as long, and no other
  station lies nearly in line with it, since its trains might then be skipping that station.
- An express's hop is determined to be no link if one train calls at every station along it, and it
  keeps within a quarter of the straight line.
- Any other hop leaves open the links between the stations along it or in line with it.
"""

import math
import random
import zipfile
from itertools import combinations, pairwise

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

import railmicro
from tests.railways import railway, train
from tests.scenarios.gtfs_feeds import EAST_M, NORTH_M

CLEARANCE_M = 700
SPEED = 25.0  # m/s


def clear(places, links):
    """Whether no station lies near a link that does not end at it, and no two links cross."""
    drawn = {link: shapely.LineString([places[end] for end in link]) for link in links}
    return all(
        drawn[a].distance(drawn[b]) > CLEARANCE_M
        for a, b in combinations(links, 2)
        if not set(a) & set(b)
    ) and all(
        line.distance(shapely.Point(places[station])) > CLEARANCE_M
        for link, line in drawn.items()
        for station in places.keys() - set(link)
    )


def random_lines(rng):
    """Winding lines that branch off each other, some of which join the network again."""
    places, lines = {0: (0.0, 0.0)}, []
    while len(lines) < 4:
        line, more = [rng.choice(list(places))], dict(places)
        heading, spacing = rng.uniform(0, math.tau), rng.choice([2000, 5000, 20_000])
        for _ in range(rng.randint(2, 6)):
            heading += rng.uniform(-0.5, 0.5)
            step, (x, y) = spacing * rng.uniform(0.6, 2.5), more[line[-1]]
            line.append(len(more))
            more[line[-1]] = x + step * math.cos(heading), y + step * math.sin(heading)
        if lines and rng.random() < 0.4:
            others = places.keys() - set(line)
            line.append(min(others, key=lambda s: math.dist(more[s], more[line[-1]])))
        if clear(more, [link for each in (*lines, line) for link in pairwise(each)]):
            places, lines = more, [*lines, line]
    return places, lines


def routes(places, links):
    lengths = np.zeros((len(places), len(places)))
    for a, b in links:
        lengths[a, b] = math.dist(places[a], places[b])
    return shortest_path(lengths, directed=False, return_predecessors=True)


def random_services(rng, places, lines):
    """Each is its way and its calls: a stopping train on each line, and expresses anywhere."""
    services = [(line[:: rng.choice([1, -1])],) * 2 for line in lines]
    _, before = routes(places, [link for line in lines for link in pairwise(line)])
    for _ in range(6):
        start, end = rng.sample(rng.choice([list(places), *lines]), 2)
        way = [end]
        while way[-1] != start:
            way.append(int(before[start, way[-1]]))
        services.append((way, [s for s in way if s in (start, end) or rng.random() < 0.4]))
    return services


def scenario_of(rng, places, lines, services):
    def length(way):
        return sum(math.dist(places[a], places[b]) for a, b in pairwise(way))

    def station(line, n):
        x, y = places[line[n]]
        place = {"lon": 10 + x / EAST_M, "lat": y / NORTH_M}
        return {"id": f"S{line[n]}", "position_m": length(line[: n + 1]), **place}

    line_of = {frozenset(link): f"L{n}" for n, line in enumerate(lines) for link in pairwise(line)}
    trains = []
    for number, (way, stops) in enumerate(services):
        speed = SPEED * (1 if way == stops else rng.uniform(1, 1.25))
        time, calls = 1800 * number, []
        for n, here in enumerate(way):
            time += length(way[max(n - 1, 0) : n + 1]) / speed
            keys = {"line": line_of[frozenset(way[n : n + 2])]} if here != way[-1] else {}
            if here in stops:
                calls.append((f"S{here}", round(time) + 45, round(time) + 75, keys))
                time += 75
            else:
                calls.append((f"S{here}", None, None, keys | {"stop": False}))
        trains.append(train(f"T{number}", *calls, service=f"R{number}"))
    records = [
        {"id": f"L{number}", "stations": [station(line, n) for n in range(len(line))]}
        | {"speed_limits": [{"from_m": 0, "speed_kmh": 120}]}
        for number, line in enumerate(lines)
    ]
    meeting = {s: [f"L{n}" for n, line in enumerate(lines) if s in line] for s in places}
    junctions = [{"station": f"S{s}", "lines": own} for s, own in meeting.items() if len(own) > 1]
    document = railway(records, *trains, junctions=junctions, order="first-come")
    return railmicro.load_scenario(document)


def found_links(feed, folder, shapes):
    """From the feed as an operator would publish it, with no rows for the stations passed."""
    folder.mkdir()
    with zipfile.ZipFile(feed) as archive:
        archive.extractall(folder, [n for n in archive.namelist() if shapes or n != "shapes.txt"])
    header, *rows = (folder / "stop_times.txt").read_text().splitlines()
    exact = header.split(",").index("timepoint")
    calls = [row for row in rows if row.split(",")[exact] == "1"]
    (folder / "stop_times.txt").write_text("\n".join([header, *calls]))
    pairs = (
        p for line in railmicro.import_timetable(folder).lines for p in pairwise(line.stations)
    )
    return sorted(tuple(sorted(int(station.id[1:]) for station in pair)) for pair in pairs)


def determined(places, lines, services):
    """The links that must be found, and the stations at which others may be."""
    links = {tuple(sorted(link)) for line in lines for link in pairwise(line)}

    def in_line(a, b):
        most = 1.05 * math.dist(places[a], places[b])
        return {
            s
            for s, p in places.items()
            if math.dist(places[a], p) + math.dist(p, places[b]) <= most
        }

    certain = {
        (a, b)
        for a, b in links
        if routes(places, links - {(a, b)})[0][a, b] >= 2 * math.dist(places[a], places[b])
        and in_line(a, b) == {a, b}
    }
    open_ = set()
    for way, stops in services:
        for a, b in pairwise(stops):
            along = way[way.index(a) : way.index(b) + 1]
            length = sum(math.dist(places[x], places[y]) for x, y in pairwise(along))
            served = any(set(along) <= set(calls) for _, calls in services)
            if not served or length > 1.25 * math.dist(places[a], places[b]):
                open_.update(along, in_line(a, b))
    return links, certain, open_.union(*(in_line(*link) for link in links - certain))


@pytest.mark.parametrize("seed", range(12))
def test_the_links_are_found_wherever_the_timetable_determines_them(tmp_path, seed):
    rng = random.Random(seed)
    places, lines = random_lines(rng)
    services = random_services(rng, places, lines)
    railmicro.export(scenario_of(rng, places, lines, services), tmp_path / "feed.zip")
    links, certain, open_ = determined(places, lines, services)
    assert found_links(tmp_path / "feed.zip", tmp_path / "with", shapes=True) == sorted(links)
    found = found_links(tmp_path / "feed.zip", tmp_path / "without", shapes=False)
    assert certain <= set(found) and len(found) == len(set(found))
    assert all(open_.issuperset(link) for link in set(found) - links)
