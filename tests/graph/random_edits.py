"""Random rule tables and random edits, valid or not, for the event graph's tests."""

import random

from tests.feasible import feasible_scenario


def ruled_scenario(seed, *, crossing):
    """A random railway with rule tables in place of physics."""
    rng, scenario = random.Random(seed), feasible_scenario(seed, delays=False)
    kinds = rng.sample(["arrival", "departure", "platform"], rng.choice([2, 3, 3]))
    scenario["rolling_stock"] = [{"id": "a"}, {"id": "b"}]
    scenario["rules"] |= {
        "running": [{"seconds": 70}, {"service": "express", "seconds": 50}],
        "headway": [
            {"kind": kind, "leader": leader, "seconds": rng.randrange(20, 120)}
            | rng.choice([{}, {"unhindered_s": 240, "loss_share": rng.uniform(0.1, 1)}])
            for kind in kinds
            for leader in (None, "express")
        ],
        "section_trains": [{"trains": rng.choice([2, 3])}],
        "crossing": [{"seconds": 30}] if crossing else [],
    }
    return scenario


def random_edit(rng, edited):
    trains = list(edited.trains.values())
    train, other = rng.choice(trains), rng.choice(trains)
    visit = rng.choice(train.visits)
    here = {"train": train.id, "station": visit.station}
    event = rng.choice(["arrival", "departure"])
    often = "delay delay observed limit order order order platform platform "
    seldom = "working working cancel cancel extra extra connect connect disconnect"
    kind = rng.choice((2 * often + seldom).split())
    if kind == "delay":
        mode, seconds = rng.choice(["late", "extra"]), rng.choice([0, 60, 400, 2000])
        return {"edit": kind, **here, "event": event, "mode": mode, "seconds": seconds}
    if kind == "observed":
        return {"edit": kind, **here, "event": event, "time": round(visit.arrival) + 90}
    if kind == "limit":
        start = rng.randrange(0, 6000)
        span = {"from_m": start, "to_m": start + 1500, "start": round(visit.arrival)}
        return {"edit": "speed_limit", "line": "main", **span, "speed_kmh": 20}
    if kind == "order" and visit.leaving:
        line = edited.links[visit.leaving.link].items
        behind = rng.choice(line[line.index(visit) :][:3]).train.id
        ends = rng.choice([{}, {"from": visit.station}, {"to": visit.after.station}])
        return {"edit": kind, "train": train.id, "behind": behind, **ends}
    if kind == "working":
        starts = [t.id for t in trains if t.visits[0].station == train.visits[-1].station]
        return {"edit": kind, "train": train.id, "next_train": rng.choice([None, *starts, *starts])}
    if kind == "cancel" and len(trains) > 3:
        ends = rng.choice([{}, {"from": visit.station}, {"to": visit.station}])
        return {"edit": kind, "train": train.id, **ends}
    if kind == "extra":
        like = {"like": train.id, "seconds": rng.randrange(0, 5000)}
        return {"edit": "extra_train", "train": f"E{rng.randrange(10**6)}", **like}
    waits = [wait.connection for own in edited.waits.values() for wait in own]
    if kind == "disconnect" and waits:
        return {
            "edit": kind,
            **rng.choice(waits).model_dump(include={"station", "feeder", "connecting"}),
        }
    if kind == "connect":
        pair = {"station": visit.station, "feeder": train.id, "connecting": other.id}
        return {"edit": kind, **pair, "transfer_s": 60, "max_wait_s": rng.choice([None, 300])}
    return {"edit": "platform", **here, "platform": rng.choice("1234")}
