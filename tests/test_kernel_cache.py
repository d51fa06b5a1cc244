"""The kernel cache never serves stale or damaged machine code."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FILES = {
    "line/__init__.py": "from line.figures import SCALE\nfrom line.formulas import offset\n",
    "line/figures.py": "SCALE = 2.0\nSHIFT = 0.0\n",
    "line/formulas.py": (
        "from infrastructure.base.kernels import formula\n"
        "from line import figures\n"
        "@formula\n"
        "def offset(x):\n"
        "    return x + 1.0 + figures.SHIFT\n"
    ),
    "job.py": (
        "from infrastructure.base.kernels import kernel\n"
        "from line import SCALE, offset\n"
        "@kernel\n"
        "def scaled(x):\n"
        "    return SCALE * offset(x)\n"
    ),
}


@pytest.fixture
def call(tmp_path):
    """Runs the kernel on 20 in a new process. Gives its answer, and whether it was compiled."""
    (tmp_path / "line").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    settings = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    settings["PYTHONPATH"] = str(ROOT)

    def call():
        command = [sys.executable, "-B", "-c", "import job; print(job.scaled(20.0))"]
        done = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return float(done.stdout), "Compiling" in done.stderr

    assert call() == (42.0, True)
    return call


def test_a_change_behind_an_init_file_is_compiled_and_a_comment_is_not(call, tmp_path):
    for name, old, new, expected in [
        ("figures", "SCALE = 2.0", "SCALE = 3.0", (63.0, True)),
        ("formulas", "x + 1.0", "x + 2.0", (66.0, True)),
        ("figures", "SHIFT = 0.0", "SHIFT = 8.0", (90.0, True)),
        ("figures", "SHIFT = 8.0", "SHIFT = 8.0  # metres", (90.0, False)),
    ]:
        file = tmp_path / "line" / f"{name}.py"
        file.write_text(file.read_text().replace(old, new))
        assert call() == expected


def test_a_damaged_entry_is_compiled_again_and_overwritten(call, tmp_path):
    for pattern, damage in [
        ("*.nbi", lambda data: b""),
        ("*.nbc", lambda data: data[: len(data) // 2]),
        ("*.nbc", lambda data: data[:2000] + bytes(500) + data[2500:]),
    ]:
        (file,) = (tmp_path / "__pycache__").glob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        assert call() == (42.0, True)
    assert call() == (42.0, False)
