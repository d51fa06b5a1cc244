"""The properties that must hold on any railway, on many more seeds than the tests try.

`python -m benchmarks.properties [OPERATIONS]` checks 10,000 operations by default, and counts those
that fail. An operation is one property on one random railway that is feasible by construction.
"""

import sys
from collections import Counter
from itertools import cycle, islice

from tests import edit_properties, properties

CHECKS = (
    edit_properties.undo_changes_nothing,
    edit_properties.an_edit_leaves_the_past_alone,
    properties.an_extra_delay_moves_its_event_by_just_that,
    properties.no_train_exceeds_a_limit_in_force,
    properties.a_punctual_day_stays_punctual_first_come,
    properties.nothing_deadlocks,
)


def main(operations: int = 10_000) -> None:
    tried, failed = Counter[str](), Counter[str]()
    for seed, check in enumerate(islice(cycle(CHECKS), operations)):
        name = check.__name__
        tried[name] += 1
        try:
            check(seed)
        except Exception as error:  # a crash or a deadlock is a failure too
            failed[name] += 1
            words = " ".join(str(error).split())[:300]
            print(f"{name}({seed}): {type(error).__name__}: {words}", flush=True)
        if tried.total() % 100 == 0:
            print(f"{failed.total()} of {tried.total():,} so far", file=sys.stderr, flush=True)
    for name, count in tried.items():
        print(f"{name}: {failed[name]} of {count:,} fail")
    print(f"In all, {failed.total()} of {operations:,} fail.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
