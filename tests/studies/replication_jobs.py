"""Work for the tests of the replication runner, in a module that its workers can import."""

import os
import time
from pathlib import Path

import numpy as np

from infrastructure.base.errors import DeadlockError, InputError, Problem

PROBLEM = Problem("delays.csv, row 3", "no such train", "Correct it")


def prepare(folder):
    with (Path(folder) / "prepared").open("a") as file:
        print(os.getpid(), file=file)
    return Path(folder)


def draw(folder, batch):
    print("a worker's chatter")
    with (folder / "worked").open("a") as file:
        print(batch.start, file=file)
    return [np.random.default_rng(seed).random() for seed in batch.seeds]


def _caller_waits_for(mark):
    """Keeps the calling process busy, so that a worker is sure to get a task."""
    limit = time.monotonic() + 60
    while os.environ["CALLER"] == str(os.getpid()) and not mark.exists():
        assert time.monotonic() < limit, "no worker took a task"
        time.sleep(0.01)


def draw_or_die(folder, batch):
    """The first worker to get a task dies, and another must come."""
    if os.environ["CALLER"] != str(os.getpid()):
        try:
            (folder / "died").touch(exist_ok=False)
        except FileExistsError:
            (folder / "replaced").touch()
        else:
            os._exit(1)
    _caller_waits_for(folder / "replaced")
    return draw(folder, batch)


def fail_in_a_worker(folder, kind):
    _caller_waits_for(folder / "failed")
    if os.environ["CALLER"] != str(os.getpid()):
        (folder / "failed").touch()
        raise InputError([PROBLEM, PROBLEM]) if kind == "input" else DeadlockError("A waits for B")
