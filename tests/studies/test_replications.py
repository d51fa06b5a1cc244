"""The replication runner: one result whoever does the work, and whatever befalls them."""

import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from itertools import chain, islice
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil
import pytest
from pandas.testing import assert_frame_equal

import simulator
from infrastructure.base.errors import DeadlockError, InputError
from simulator.cli import main
from simulator.parallel import Batch, batches, cluster, local, replicate
from tests.studies import replication_jobs as jobs

ROOT = Path(__file__).parents[2]
TASKS = batches(40, 7, 2)
EXPECTED = [np.random.default_rng(seed).random() for seed in np.random.SeedSequence(7).spawn(40)]


@pytest.fixture(autouse=True)
def caller(monkeypatch):
    monkeypatch.setenv("CALLER", str(os.getpid()))


def drawn(folder, work=jobs.draw, tasks=TASKS, **where):
    return list(chain(*replicate(partial(jobs.prepare, folder), work, tasks, **where)))


def noted(folder, name):
    return (folder / name).read_text().split()


@pytest.mark.parametrize("size", [None, 1, 7, 100])
def test_seeds_are_those_of_spawn_however_they_are_cut(tmp_path, size):
    assert drawn(tmp_path, tasks=batches(40, 7, size), workers=1) == EXPECTED


def test_quick_work_starts_no_process(tmp_path, monkeypatch):
    started, told = [], []
    monkeypatch.setattr(local, "Worker", lambda: started.append(1))
    assert drawn(tmp_path, progress=lambda *pair: told.append(pair)) == EXPECTED
    assert (started, noted(tmp_path, "prepared")) == ([], [str(os.getpid())])
    assert told == [(done, 20) for done in range(1, 21)]


def test_a_dead_worker_is_replaced_and_its_task_done_once(tmp_path):
    assert drawn(tmp_path, jobs.draw_or_die, workers=2) == EXPECTED
    assert len(set(noted(tmp_path, "prepared"))) == len(noted(tmp_path, "prepared")) == 3
    assert sorted(map(int, noted(tmp_path, "worked"))) == list(range(0, 40, 2))


def test_errors_cross_from_a_worker_whole(tmp_path):
    with pytest.raises(InputError) as caught:
        drawn(tmp_path, jobs.fail_in_a_worker, ["input"] * 3, workers=2)
    assert caught.value.problems == (jobs.PROBLEM, jobs.PROBLEM)


def test_threads_each_prepare_once_and_keep_only_a_little_ahead(tmp_path):
    with ThreadPoolExecutor(2) as executor:
        assert drawn(tmp_path, executor=executor) == EXPECTED
        assert len(noted(tmp_path, "prepared")) <= 2
        prepare, many = partial(jobs.prepare, tmp_path), batches(10_000, 0, 1)
        next(replicate(prepare, jobs.draw, many, executor=executor))
    assert len(noted(tmp_path, "worked")) <= 20 + 4 * max(local.cores(), 2)


def test_the_local_cores_finish_for_a_broken_executor(tmp_path):
    (tmp_path / "replaced").touch()
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as executor,
        pytest.warns(UserWarning, match="lost a worker"),
    ):
        assert drawn(tmp_path, jobs.draw_or_die, executor=executor) == EXPECTED


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "import time\nfrom simulator.parallel import replicate\n"
        "print('begun', file=open('log', 'a'), flush=True)\n"
        "def square(context, n):\n    time.sleep(0.4)\n    return n * n\n"
        "print(list(replicate(dict, square, range(4), workers=2)))"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr, noted(tmp_path, "log")) == ("[0, 1, 4, 9]\n", "", ["begun"])


@pytest.mark.skipif(sys.platform == "win32", reason="it signals a process group")
@pytest.mark.parametrize("how", ["ctrl-c", "killed"])
def test_no_process_outlives_the_caller(tmp_path, how):
    (tmp_path / "job.py").write_text(
        "import os, time\n"
        "def hang(context, n):\n    open(f'busy-{os.getpid()}', 'w').close()\n    time.sleep(60)\n"
    )
    (tmp_path / "script.py").write_text(
        "import job, signal\nfrom simulator.parallel import replicate\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try:\n    list(replicate(dict, job.hang, range(4), workers=2))\n"
        "except KeyboardInterrupt:\n    print('stopped')"
    )
    with subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as script:
        while len(list(tmp_path.glob("busy-*"))) < 2 and script.poll() is None:
            time.sleep(0.05)
        children = psutil.Process(script.pid).children(recursive=True)
        if how == "ctrl-c":
            os.killpg(script.pid, signal.SIGINT)
            assert script.communicate(timeout=30) == ("stopped\n", "")
        else:
            script.kill()
            script.communicate(timeout=30)
    assert children
    deadline = time.monotonic() + 20
    while any(map(running, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(running, children))


def running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_an_interrupted_study_redoes_only_what_is_torn(tmp_path):
    file, prepare = tmp_path / "out" / "checkpoint", partial(jobs.prepare, tmp_path)
    list(islice(replicate(prepare, jobs.draw, TASKS, workers=1, checkpoint=file), 8))
    file.write_bytes(b"\xff\x00 not ours\n" + file.read_bytes()[:-9])
    for _ in range(2):
        assert drawn(tmp_path, workers=1, checkpoint=file) == EXPECTED
    assert list(map(int, noted(tmp_path, "worked"))) == [*range(0, 16, 2), *range(14, 40, 2)]
    assert len(noted(tmp_path, "prepared")) == 2


def test_a_checkpoint_of_other_options_or_another_version_is_ignored(tmp_path, monkeypatch):
    def call(base, task):
        return next(replicate(partial(int, base), pow, [task], checkpoint=tmp_path / "file"))

    assert [call(2, 3), call(3, 3), call(2, 4), call(2, 3)] == [8, 27, 16, 8]
    monkeypatch.setattr(simulator, "__version__", "another")
    call(2, 3)
    assert len((tmp_path / "file").read_text().strip().splitlines()) == 4


def test_a_checkpoint_gives_back_what_it_was_given(tmp_path):
    value = {(1, "a"): [np.eye(2), np.float32(2), 0.1, float("inf"), None, True, Batch(1, 2, 3)]}
    first, again = (
        next(replicate(dict, dict.__or__, [value], checkpoint=tmp_path / "file")) for _ in range(2)
    )
    assert repr(again) == repr(first)
    assert again[1, "a"] is not value[1, "a"]


@pytest.mark.parametrize("where", [{"workers": 0}, {"workers": 2, "executor": object()}])
def test_bad_workers_are_refused(tmp_path, where):
    with pytest.raises(InputError, match="workers"):
        drawn(tmp_path, **where)


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


def test_without_dask_the_error_says_how_to_install_it(tmp_path, monkeypatch, closed_port):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"railmicro\[cluster\]"):
        drawn(tmp_path, scheduler=closed_port)


def test_an_unreachable_scheduler_is_bad_input(tmp_path, monkeypatch, capsys, closed_port):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    options = "--replications", "4", "--scheduler", closed_port, "--out", str(tmp_path / "out")
    assert main(["predict", "single-track", *options]) == 2
    said = capsys.readouterr().err
    assert f"{closed_port}: no scheduler answered" in said
    assert "Traceback" not in said
    assert not (tmp_path / "out").exists()


@pytest.mark.thorough
def test_a_cluster_gives_the_same_result_though_a_worker_dies(tmp_path):
    distributed = pytest.importorskip("distributed")
    study = partial(simulator.robustness, "single-track", replications=4500, seed=3)
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    ) as started:
        address = started.scheduler_address
        assert drawn(tmp_path, jobs.draw_or_die, scheduler=address) == EXPECTED
        assert (tmp_path / "died").exists()
        with pytest.raises(DeadlockError, match=r"^A waits for B$"):
            drawn(tmp_path, jobs.fail_in_a_worker, ["operation"], scheduler=address)
        there = study(scheduler=address)
    for here in study(workers=1), study(workers=2):
        assert here.summary == there.summary
        for name in here.tables:
            assert_frame_equal(here[name], there[name], check_exact=True)
