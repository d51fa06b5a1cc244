"""What must hold of any edit, checked through the public interface on feasible railways.

Each check takes a `Sample` and the number of an operation on it, which seeds its choices.
"""

from contextlib import suppress

import numpy as np

from railmicro import InputError, OperationError
from tests.samples import ENGINES, seen, times_of

WELL_BEFORE_S = 600


def _planned(call):
    return float(np.fmin(call.planned_arrival_s, call.planned_departure_s))


def some_edit(rng, calls):
    """An edit made up from a result's events, valid or not; and the first time that it is about."""
    starts = {call.train: _planned(call) for call in reversed(calls)}
    call = rng.choice(calls)
    other = rng.choice([each.train for each in calls if each.station == call.station])
    start, here = starts[call.train], {"train": call.train, "station": call.station}
    both, event = min(start, starts[other]), rng.choice(["arrival", "departure"])
    delay = {"event": event, "mode": rng.choice(["late", "extra"]), "seconds": rng.randrange(900)}
    # A train that will meet a limit brakes for it, perhaps before the limit has begun.
    under_way = min(starts[each.train] for each in calls if each.arrival_s >= start)
    metres = rng.randrange(6000)
    limit = {"line": "main", "from_m": metres, "to_m": metres + 900, "speed_kmh": 30}
    part = rng.choice([{}, {"from": call.station}, {"to": call.station}])
    pair = {"station": call.station, "feeder": call.train, "connecting": other}
    like = {"like": call.train, "seconds": rng.randrange(9000)}
    return rng.choice(
        [
            ({"edit": "delay", **here, **delay}, start),
            ({"edit": "observed", **here, "time": round(_planned(call)) + 240}, start),
            ({"edit": "speed_limit", **limit, "start": start, "end": start + 1800}, under_way),
            ({"edit": "order", "train": call.train, "behind": other}, both),
            ({"edit": "platform", **here, "platform": rng.choice("123")}, start),
            ({"edit": "working", "train": call.train, "next_train": None}, start),
            ({"edit": "cancel", "train": call.train, **part}, start),
            ({"edit": "extra_train", "train": f"X{rng.randrange(10**6)}", **like}, start),
            ({"edit": "connect", **pair, "transfer_s": 60, "max_wait_s": 300}, both),
        ]
    )


def undo_changes_nothing(sample, operation=0):
    """Nor does an edit that is refused."""
    rng, predictor, before, made = sample.random(operation), sample.predictor, sample.unedited, 0
    for _ in range(rng.randint(1, 5)):
        edits = [some_edit(rng, sample.calls)[0] for _ in range(rng.choice([1, 1, 2]))]
        with suppress(InputError, OperationError):
            predictor.apply(*edits)
            made += 1
    for _ in range(made):
        predictor.undo()
    assert seen(predictor.result(), predictor.scenario()) == before


def an_edit_leaves_the_past_alone(sample, operation=0):
    """In every engine, under random delays. Edits are drawn until one is accepted."""
    rng, usual = sample.random(operation), sample.times
    while True:
        edit, time = some_edit(rng, sample.calls)
        with suppress(InputError, OperationError):
            sample.predictor.apply(edit)
            break
    sample.predictor.undo()
    for engine in ENGINES:
        after = times_of(sample.edited(engine, [edit], afresh=not operation))
        for event, before in usual[engine].items():
            if before < time - WELL_BEFORE_S:
                moved = after[event] - before
                assert abs(moved) < 1e-6, f"{engine}: {edit} moved {event} by {moved:.3f} s"
