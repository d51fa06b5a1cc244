"""The properties that must hold on any railway, on many more seeds than the tests try.

`python -m benchmarks.properties [OPERATIONS [FIRST_SEED]]` checks 10,000 operations by default, and
counts those that fail. An operation is one check of one property, on a random railway that is
feasible by construction. Each railway has 3 to 6 workings and takes 50 operations. A failure is
printed as the call that repeats it.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

from tests import edit_properties, properties
from tests.samples import Sample

ON_EACH_RAILWAY = {
    edit_properties.undo_changes_nothing: 22,
    edit_properties.an_edit_leaves_the_past_alone: 8,
    properties.an_extra_delay_moves_its_event_by_just_that: 9,
    properties.no_train_exceeds_a_limit_in_force: 3,
    properties.a_punctual_day_stays_punctual_first_come: 1,
    properties.nothing_deadlocks: 7,
}


def operations_from(first_seed: int) -> Iterator[tuple[Any, int, int, int]]:
    """The check, its railway's seed and trains, and its number on that railway."""
    checks = [check for check, times in ON_EACH_RAILWAY.items() for _ in range(times)]
    for seed in count(first_seed):
        for number in range(len(checks)):  # each check is the first on some railways
            yield checks[(seed + number) % len(checks)], seed, 3 + seed % 4, number


def main(operations: int = 10_000, first_seed: int = 0) -> None:
    tried, failed, sample = Counter[str](), Counter[str](), None
    for check, seed, trains, number in islice(operations_from(first_seed), operations):
        name = check.__name__
        tried[name] += 1
        try:
            if not (sample and number):
                sample = Sample(seed, trains)
            check(sample, number)
        except Exception as error:  # a crash or a deadlock is a failure too
            failed[name] += 1
            sample = None  # its predictor may have been left with an edit
            words = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
            print(f"{name}(Sample({seed}, {trains}), {number}): {words}", flush=True)
        if tried.total() % 500 == 0:
            print(f"{failed.total()} of {tried.total():,} so far", file=sys.stderr, flush=True)
    for name, times in tried.items():
        print(f"{name}: {failed[name]} of {times:,} fail")
    print(f"In all, {failed.total()} of {operations:,} fail.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
