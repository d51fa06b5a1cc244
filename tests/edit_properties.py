"""What must hold of any edit, checked through the public interface on feasible railways.

Each function takes a seed and asserts, so that `benchmarks.properties` can run thousands of them.
"""

import random
from contextlib import suppress
from functools import partial

import numpy as np

import railmicro
from railmicro import InputError, OperationError, Predictor
from tests.feasible import feasible_scenario

WELL_BEFORE_S = 600
ENGINES = {
    "run": railmicro.run,
    "block": partial(railmicro.predict, level="block"),
    "station": railmicro.predict,
}


def some_edit(rng, events):
    """An edit made up from a result's events, valid or not; and the first time that it is about."""
    planned = events[["planned_arrival_s", "planned_departure_s"]].min(axis=1)
    starts = planned.groupby(events.train).min()
    call = events.iloc[rng.randrange(len(events))]
    other = rng.choice(list(events.train[events.station == call.station]))
    start, here = starts[call.train], {"train": call.train, "station": call.station}
    both, event = min(start, starts[other]), rng.choice(["arrival", "departure"])
    delay = {"event": event, "mode": rng.choice(["late", "extra"]), "seconds": rng.randrange(900)}
    # A train that will meet a limit brakes for it, perhaps before the limit has begun.
    under_way = starts[events.groupby("train").arrival_s.max() >= start].min()
    metres = rng.randrange(6000)
    limit = {"line": "main", "from_m": metres, "to_m": metres + 900, "speed_kmh": 30}
    part = rng.choice([{}, {"from": call.station}, {"to": call.station}])
    pair = {"station": call.station, "feeder": call.train, "connecting": other}
    like = {"like": call.train, "seconds": rng.randrange(9000)}
    return rng.choice(
        [
            ({"edit": "delay", **here, **delay}, start),
            ({"edit": "observed", **here, "time": round(planned[call.name]) + 240}, start),
            ({"edit": "speed_limit", **limit, "start": start, "end": start + 1800}, under_way),
            ({"edit": "order", "train": call.train, "behind": other}, both),
            ({"edit": "platform", **here, "platform": rng.choice("123")}, start),
            ({"edit": "working", "train": call.train, "next_train": None}, start),
            ({"edit": "cancel", "train": call.train, **part}, start),
            ({"edit": "extra_train", "train": f"X{rng.randrange(10**6)}", **like}, start),
            ({"edit": "connect", **pair, "transfer_s": 60, "max_wait_s": 300}, both),
        ]
    )


def _seen(predictor):
    result = predictor.result()
    tables = {name: table.to_csv() for name, table in result.tables.items()}
    return repr(result.summary), tables, predictor.scenario().model_dump()


def undo_changes_nothing(seed):
    """Nor does an edit that is refused."""
    rng, predictor = random.Random(seed), Predictor(feasible_scenario(seed, trains=6), seed=seed)
    before, made = _seen(predictor), 0
    events = predictor.result()["events"]
    for _ in range(5):
        with suppress(InputError, OperationError):
            predictor.apply(*(some_edit(rng, events)[0] for _ in range(rng.choice([1, 1, 2]))))
            made += 1
    for _ in range(made):
        predictor.undo()
    assert _seen(predictor) == before


def _times(events):
    visit = events.groupby(["train", "station"]).cumcount()
    return events.set_index(["train", "station", visit])[["arrival_s", "departure_s"]]


def an_edit_leaves_the_past_alone(seed):
    """In every engine, under random delays. Edits are drawn until one is accepted."""
    rng, scenario = random.Random(seed), railmicro.load_scenario(feasible_scenario(seed, trains=8))
    days = {name: engine(scenario, seed=seed)["events"] for name, engine in ENGINES.items()}
    predictor, events = Predictor(scenario), days["station"]
    while True:
        edit, time = some_edit(rng, events)
        with suppress(InputError, OperationError):
            predictor.apply(edit)
            break
    for name, engine in ENGINES.items():
        before = _times(days[name])
        edited = engine(scenario, seed=seed, edits=[edit])["events"]
        after = _times(edited).reindex(before.index)
        past = before < time - WELL_BEFORE_S
        np.testing.assert_allclose(after[past], before[past], atol=1e-6, err_msg=f"{name}: {edit}")
