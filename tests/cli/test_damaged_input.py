"""Whatever the damage, a command gives a result or a refusal, and soon."""

import json
import signal
from contextlib import suppress
from pathlib import Path
from random import Random

import pytest

import simulator
from tests import damage

STUCK_S = 120  # of CPU, which leaves room for compiling the kernels
PAIRS = {
    "TTOBench": (damage.TTOBENCH_PATH, damage.TTOBENCH_TRAIN),
    "railtoolkit": (damage.RAILTOOLKIT_PATH, damage.RAILTOOLKIT_TRAIN),
}


@pytest.fixture(autouse=True)
def never_stuck():
    if not hasattr(signal, "SIGPROF"):
        yield
        return
    earlier = signal.signal(signal.SIGPROF, lambda *_: pytest.fail("the command does not end"))
    signal.setitimer(signal.ITIMER_PROF, STUCK_S)
    yield
    signal.setitimer(signal.ITIMER_PROF, 0)
    signal.signal(signal.SIGPROF, earlier)


def damaged(text, seed):
    if seed % 2:
        return damage.damaged_text(text.encode(), Random(seed))
    return json.dumps(damage.damaged_value(damage.parsed(text), Random(seed))).encode()


def status_of(railmicro, *arguments):
    done = railmicro(*arguments, "--no-report")
    assert done.status in (0, 2, 3)
    assert done.status == 0 or "Error" in done.err
    return done.status


@pytest.mark.parametrize(("command", "first"), [("check", 0), ("run", 100), ("predict", 200)])
def test_damaged_scenarios(railmicro, command, first):
    statuses = set()
    for seed in range(first, first + 30):
        Path("s.yaml").write_bytes(damaged(damage.SCENARIO, seed))
        statuses.add(status_of(railmicro, command, "s.yaml"))
    assert statuses >= {0, 2}


@pytest.mark.parametrize("kind", PAIRS)
def test_damaged_paths_and_trains(railmicro, kind):
    statuses = set()
    for seed in range(80):
        for number, text in enumerate(PAIRS[kind]):
            hit = number == seed // 40
            Path(str(number)).write_bytes(damaged(text, seed) if hit else text.encode())
        statuses.add(status_of(railmicro, "curve", "0", "1"))
    assert statuses >= {0, 2}


def test_damaged_results_are_read_replaced_or_refused(railmicro):
    Path("path").write_text(damage.TTOBENCH_PATH)
    Path("train").write_text(damage.TTOBENCH_TRAIN)
    assert status_of(railmicro, "curve", "path", "train") == 0
    sound = {path: path.read_text("utf-8") for path in sorted(Path("results").iterdir())}
    summary, table = Path("results/summary.json"), Path("results/curve.csv")
    cases = [(summary, damaged(sound[summary], seed)) for seed in range(40)]
    cases += [(table, damaged(sound[table], seed)) for seed in range(1, 20, 2)]
    statuses = set()
    for hit, data in [*cases, (summary, b"[" * 100_000)]:
        for path, text in sound.items():
            path.write_bytes(data if path == hit else text.encode())
        with suppress(simulator.InputError):
            simulator.load_result("results")
        statuses.add(status_of(railmicro, "curve", "path", "train"))
    assert statuses == {0, 2}


@pytest.mark.parametrize(
    "arguments",
    [
        "curve path train --strategy eco --time",
        "run s.yaml --replications",
        "predict s.yaml --replications 2 --workers",
        "validate s.yaml --replications",
        "compare s.yaml --train L1 --from A --to B --time",
        "capacity s.yaml --from A --to C --start",
    ],
)
def test_bad_option_values_are_refused(railmicro, arguments):
    Path("s.yaml").write_text(damage.SCENARIO)
    Path("path").write_text(damage.TTOBENCH_PATH)
    Path("train").write_text(damage.TTOBENCH_TRAIN)
    for value in ("nan", "-1", "9" * 30, "1e308", ""):
        assert railmicro(*arguments.split(), value).status == 2, value
