"""Set railmicro up in .venv and use it, with nothing installed but Python 3.11 or later.

python3 tasks.py example   run the bundled commuter line; further arguments go to `railmicro run`
python3 tasks.py test      run the linters and the tests; further arguments go to pytest
                           (--thorough adds the long sweeps and the large real files)
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
OLDEST_PYTHON = (3, 11)


def call(program, *arguments, cwd=ROOT):
    """Run one of the environment's programs, and say whether it succeeded."""
    print("+", program, *arguments, file=sys.stderr, flush=True)
    return subprocess.call([str(PROGRAMS / program), *arguments], cwd=cwd) == 0


def install(*, dev):
    """Make .venv and install the project in it, unless that was done for this pyproject.toml."""
    # An environment holds absolute paths, so one that has been moved must be installed again.
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = VENV / "railmicro-installed"
    installed = stamp.read_text().split() if stamp.exists() else []
    if wanted in installed and ("dev" in installed or not dev):
        return
    print("Installing railmicro and its libraries in .venv, once.", file=sys.stderr, flush=True)
    if not any(PROGRAMS.glob("pip*")) and subprocess.call([sys.executable, "-m", "venv", VENV]):
        sys.exit("Could not make .venv. On Debian or Ubuntu, install python3-venv and try again.")
    project = ".[dev]" if dev else "."
    # Python compiles the modules that are used when they are first imported.
    quickly = ("-q", "--disable-pip-version-check", "--no-compile")
    if not call("python", "-m", "pip", "install", *quickly, "-e", project):
        sys.exit("The installation failed: see pip's message above.")
    stamp.write_text(f"{wanted} dev" if dev else wanted)


def example(arguments):
    install(dev=False)
    return call("railmicro", "run", "commuter", *arguments, cwd=Path.cwd())


def test(arguments):
    install(dev=True)
    checks = [
        ("ruff", "check"),
        ("ruff", "format", "--check"),
        ("deno", "lint", "--quiet"),
        ("mypy",),
        ("lint-imports",),
        ("pytest", "-n", "2", *arguments),
    ]
    failed = [" ".join(check) for check in checks if not call(*check)]
    print(f"Failed: {'; '.join(failed)}" if failed else "All checks passed.")
    return not failed


def main(arguments):
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"railmicro needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    task = {"example": example, "test": test}.get(arguments[0]) if arguments else None
    if task is None:
        print(__doc__)
        return 0 if arguments in ([], ["-h"], ["--help"]) else 2
    try:
        return 0 if task(arguments[1:]) else 1
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
