"""What must hold under any incidents on any railway. Each check takes a seed."""

import random
from itertools import pairwise

import numpy as np
from pandas.testing import assert_frame_equal

import railmicro
from tests.feasible import feasible_scenario

KINDS = ("blockage", "signal_failure", "breakdown", "reduced_power")


def random_incidents(rng, scenario, events, kinds=KINDS):
    """Each starts as some train is near it."""
    incidents = []
    for _ in range(rng.randint(1, 3)):
        call = events.dropna(subset="departure_s").sample(random_state=rng.randrange(999)).iloc[0]
        described, station = rng.choice(
            [(e, s) for e in scenario["lines"] for s in e["stations"] if s["id"] == call.station]
        )
        first, last = (described["stations"][n]["position_m"] for n in (0, -1))
        near = min(max(station["position_m"] + rng.randrange(-1500, 1500), first), last - 100)
        place = {"line": described["id"], "from_m": near, "to_m": near + rng.randrange(1, 900)}
        start = round(call.departure_s) + rng.randrange(-120, 90)
        incident = {"kind": rng.choice(kinds), "start": start}
        incident["end"] = start + rng.choice([20, 200, 1500])
        if incident["kind"] == "reduced_power":
            incident["power_percent"] = rng.choice([40, 70])
            incident |= rng.choice([place, {"train": call.train}])
        elif incident["kind"] != "breakdown":
            incident |= place | {"direction": rng.choice([None, None, "down", "up"])}
        elif rng.random() < 0.5 or call.name == events[events.train == call.train].index[-1]:
            incident["train"] = call.train
        else:
            incident = {"kind": "breakdown", "train": call.train, "from": call.station}
            incident["seconds"] = rng.choice([20, 600])
        incidents.append(incident)
    return incidents


def disturbed(seed, kinds=KINDS, delays=True):
    rng, calm = random.Random(seed), feasible_scenario(seed, trains=8, delays=delays)
    for stock in calm["rolling_stock"]:
        stock["etcs"] = {"brake_position": "passenger_p", "brake_percentage": 150}
    events = railmicro.run(calm, seed=seed)["events"]
    return rng, calm, calm | {"incidents": random_incidents(rng, calm, events, kinds)}


def the_engines_agree(seed):
    """Incidents add less than 1.5 s to the block level's greatest error on that day."""
    errors, columns = [], ["arrival_s", "departure_s"]
    for scenario in disturbed(seed)[1:]:
        simulated = railmicro.run(scenario, seed=seed)["events"][columns]
        predicted = railmicro.predict(scenario, level="block", seed=seed)["events"][columns]
        errors.append((predicted - simulated).abs().max().max())
    assert errors[1] < errors[0] + 1.5, f"the block level is {errors[1]:.1f} s from `run`"


def trains_are_safe_and_foresee_nothing(seed):
    """In any order, driving strategy and signalling system."""
    rng, calm, scenario = disturbed(seed)
    options = {
        "seed": seed,
        "strategy": rng.choice(["timed", "fastest", "eco"]),
        "order": rng.choice(["planned", "first-come"]),
        "signalling": rng.choice([None, None, "moving", "etcs2", "atc"]),
    }
    result = railmicro.run(scenario, every_step=True, **options)
    assert result.summary["trains_completed"] == result.summary["trains"]
    for section, uses in result["occupation"].sort_values("enter_s").groupby("section"):
        shared = uses.enter_s.to_numpy()[1:] < uses.leave_s.to_numpy()[:-1] - 1e-6
        same = uses.train.to_numpy()[1:] == uses.train.to_numpy()[:-1]
        assert not (shared & ~same).any(), f"two trains are in {section} with {options}"
    for incident in scenario["incidents"]:
        if incident["kind"] == "blockage" and not incident["direction"]:
            for name in trespassers(incident, scenario, result):
                raise AssertionError(f"{name} runs into {incident} with {options}")
    if all("start" in incident for incident in scenario["incidents"]):
        start = min(incident["start"] for incident in scenario["incidents"])
        usual, events = railmicro.run(calm, **options)["events"], result["events"]
        for column in ("arrival_s", "departure_s"):
            before = (usual[column] < start) | (events[column] < start)
            moved = (usual[column] - events[column])[before].abs()
            assert not (moved > 1e-3).any(), f"{moved.max():.2f} s too soon with {options}"


def trespassers(blockage, scenario, result):
    """The trains whose heads enter a blockage although they had room to stop when it began."""
    stocks = {stock["id"]: stock for stock in scenario["rolling_stock"]}
    stock_of = {call["train"]: stocks[call["rolling_stock"]] for call in scenario["timetable"]}
    described = next(each for each in scenario["lines"] if each["id"] == blockage["line"])
    places = {station["id"]: station["position_m"] for station in described["stations"]}
    for name, points in result["trajectory"].groupby("train", observed=True):
        time, middle, kmh = (points[c].to_numpy() for c in ("time_s", "distance_m", "speed_kmh"))
        stock, visits = stock_of[name], result["visits"][result["visits"].train == name]
        speed = np.interp(blockage["start"], time, kmh / 3.6, left=0.0)
        braking = speed**2 / (2 * stock["signal_braking_kmh_per_s"] / 3.6)
        # The trajectory is thinned, so the points either side of a moment bound the position.
        soonest = middle[min(time.searchsorted(blockage["start"]), len(time) - 1)] + braking + 20
        reached = middle[time <= blockage["end"] - 1e-6].max(initial=-np.inf)
        for here, there in pairwise(visits.itertuples()):
            if here.line_out == blockage["line"]:
                sign = np.sign(places[there.station] - places[here.station])
                ends = (sign * (blockage[key] - places[here.station]) for key in ("from_m", "to_m"))
                near = min(ends)
                if 0 <= near < there.distance_m - here.distance_m:
                    # A train that stands in a platform may overhang the edge.
                    edge = here.distance_m + max(near - stock["length_m"] / 2, 0.0)
                    if soonest < edge < reached - 0.1:
                        yield name


def an_edit_means_what_the_scenario_does(seed):
    """At station level, and among other edits. Undoing it restores every time."""
    rng, calm, scenario = disturbed(seed)
    predictor = railmicro.Predictor(calm, seed=seed)
    call = rng.choice([call for call in calm["timetable"] if call["departure"]])
    edits = [{"edit": each["kind"]} | each for each in scenario["incidents"]]
    edits = [{key: value for key, value in edit.items() if key != "kind"} for edit in edits]
    delay = {"train": call["train"], "station": call["station"], "seconds": 300}
    edits.insert(rng.randint(0, len(edits)), {"edit": "delay"} | delay)
    steps = [predictor.result()["events"]]
    for edit in edits:
        predictor.apply(edit)
        steps.append(predictor.result()["events"])
    for same in (predictor.scenario(), scenario | {"delays": [delay]}):
        assert_frame_equal(
            railmicro.predict(same, seed=seed)["events"], steps[-1], rtol=0, atol=1e-6
        )
    assert not any("settle" in each for each in predictor.result().summary["warnings"])
    for before in reversed(steps[:-1]):
        predictor.undo()
        assert_frame_equal(predictor.result()["events"], before, check_exact=True)
