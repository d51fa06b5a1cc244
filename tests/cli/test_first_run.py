"""What a newcomer meets first: the help, the examples, and the wait for the compiler."""

import os
import re
import subprocess
import sys
from pathlib import Path

from scenarios import examples

ROOT = Path(__file__).parents[2]
KERNEL = """
from infrastructure.base.kernels import kernel

@kernel
def double(x):
    return 2 * x
"""


def test_help_lists_each_command_under_a_job_and_cuts_none_short(railmicro):
    text = railmicro("--help").out
    files = (ROOT / "simulator/cli/commands").glob("[a-z]*.py")
    assert {*re.findall(r"(?m)^  ([a-z]+)  ", text)} == {file.stem.rstrip("_") for file in files}
    assert "Other:" not in text
    assert "..." not in text.partition("Options:")[2]


def test_each_example_is_listed_with_what_it_is(railmicro):
    listed = re.findall(r"(?m)^  (\S+) +[A-Z]\w* \w+", railmicro("example").out)
    assert listed == examples.names()


def test_only_the_first_run_compiles_and_says_so_even_if_the_install_is_read_only(tmp_path):
    (tmp_path / "installed.py").write_text(KERNEL)
    (tmp_path / "__pycache__").touch()  # unlike a folder's mode, a file in the way stops root too
    settings = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    settings |= {"PYTHONPATH": str(ROOT), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    command = [sys.executable, "-c", "import installed; print(installed.double(21.0))"]
    first, second = (
        subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True)
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "42.0\n"
    assert first.stderr.count("Compiling") == 1
    assert second.stderr == ""
