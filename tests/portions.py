"""An invented Y-shaped railway, with trains that split and join at its fork."""

import random

from tests.railways import UNIT, line, railway, train

TRUNK = {"Alder": 0, "Birch": 3000, "Cedar": 6000, "Fork": 9000}
WITH_N = {"coupled_to": "N"}


def wye(*trains, branch_tracks=2, **keys):
    """The main line goes on from Fork to North, and a branch leaves there for South."""
    lines = [
        line(TRUNK | {"North": 13000}),
        line({"Fork": 0, "South": 4000}, id="branch", tracks=branch_tracks),
    ]
    junctions = [{"station": "Fork", "lines": ["main", "branch"]}]
    return railway(lines, *trains, junctions=junctions, **keys)


def splitting(first=660, second=780, **keys):
    """N and S reach Fork together at 600 s, and are to leave it at these times."""
    north = train("N", ("Alder", None, 0), ("Birch", 200, 230), ("Fork", 600, first))
    south = train(
        "S", ("Alder", None, 0, WITH_N), ("Birch", 200, 230, WITH_N), ("Fork", 600, second)
    )
    north += train("N", ("North", first + 300, None))
    return wye(north, south + train("S", ("South", second + 300, None)), **keys)


def joining(**keys):
    """N reaches Fork at 300 s and S at 420 s. They are to leave together at 600 s."""
    north = train("N", ("North", None, 0), ("Fork", 300, 600), ("Alder", 1200, None))
    south = train("S", ("South", None, 120), ("Fork", 420, 600, WITH_N), ("Alder", 1200, None))
    return wye(north, south, **keys)


def random_portions(seed, rounds=3):
    """Round trips of two or three portions, with other trains between them and some delays."""
    rng, trains = random.Random(seed), []
    for n in range(rounds):
        trains += _round_trip(rng, str(n), 5400 * n)
    rows = [row for each in trains for row in each]
    delays = [
        {
            "train": row["train"],
            "station": row["station"],
            "event": rng.choice(["arrival", "departure"]),
            "seconds": rng.randrange(30, 900),
            "mode": rng.choice(["late", "extra"]),
        }
        for row in rng.sample(rows, 2 * rounds)
    ]
    rules = {
        name: [{"seconds": rng.choice([0, 30, 100])}]
        for name in ("dwell", "turnaround", "coupling", "uncoupling")
    }
    short = UNIT | {"id": "short", "length_m": 80, "mass_t": 120, "max_power_kw": 1500}
    system = rng.choice(["fixed", "fixed", "moving"])
    signalling = {"system": system, "overlap_m": rng.choice([0, 100]), "resolution_m": 100}
    keys = {"delays": delays, "rules": rules, "signalling": signalling}
    return wye(*trains, branch_tracks=rng.choice([1, 2]), **keys) | {"rolling_stock": [UNIT, short]}


def _round_trip(rng, tag, start):
    """N and S go to the two ends and back. C may be detached and attached again at Cedar."""
    stock = {name: {"rolling_stock": rng.choice(["emu", "short"])} for name in "NSCX"}
    down, up, linked = rng.choice("NS"), rng.choice("NS"), rng.random() < 0.7
    stops = rng.random() < 0.5
    trains = []

    def add(name, way, calls, **keys):
        calls = [
            (station, *(None if t is None else start + t for t in times), more)
            for station, *times, more in calls
            if stops or station != "Birch"
        ]
        trains.append(train(f"{name}{way}{tag}", *calls, **stock[name], **keys))

    out, back = rng.sample([0, 150], 2), rng.sample([0, 150], 2)
    for name, end, later, behind in zip("NS", ("North", "South"), out, back, strict=True):
        on = {} if name == down else {"coupled_to": f"{down}d{tag}"}
        trunk = [("Alder", None, 0, on), ("Birch", 200, 240, on), ("Cedar", 440, 560, on)]
        calls = [*trunk, ("Fork", 760, 880 + later, {}), (end, 1140 + later, None, {})]
        add(name, "d", calls, **({"next_train": f"{name}u{tag}"} if linked else {}))
        on = {} if name == up else {"coupled_to": f"{up}u{tag}"}
        trunk = [("Cedar", 2700, 2820, on), ("Birch", 3020, 3060, on), ("Alder", 3260, None, {})]
        calls = [(end, None, 1950 + behind, {}), ("Fork", 2210 + behind, 2500, on), *trunk]
        onward = linked and int(tag) % 3 == 0 and (name == "N" or stops)
        add(name, "u", calls, **({"next_train": f"{name}d{int(tag) + 1}"} if onward else {}))
    if rng.random() < 0.6:
        on = {"coupled_to": f"{rng.choice('NS')}d{tag}"}
        add("C", "d", [("Alder", None, 0, on), ("Cedar", 440, None, {})])
        on = {"coupled_to": f"{rng.choice('NS')}u{tag}"}
        add("C", "u", [("Cedar", None, 2820, on), ("Alder", 3260, None, {})])
    if not linked:  # a train just behind the coupled one, and another just ahead of it
        add(
            "X",
            "d",
            [("Alder", None, 420, {}), ("Fork", 1200, 1260, {}), ("North", 1520, None, {})],
        )
        add(
            "X",
            "u",
            [("North", None, 1700, {}), ("Fork", 1960, 2000, {}), ("Alder", 2600, None, {})],
        )
    return trains
