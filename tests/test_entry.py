"""`import railmicro` is the way in, and it works beside a user's modules of our packages' names."""

import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

import railmicro
import simulator

ROOT = Path(__file__).parent.parent
PACKAGES = ("infrastructure", "rollingstock", "scenarios", "simulator")
USE = """
scenario = railmicro.load_scenario("crossing")
assert isinstance(scenario, railmicro.Scenario) and scenario.connections
try:
    railmicro.load_scenario("absent")
except railmicro.InputError:
    print("works")
"""


def python(folder, *arguments, first=()):
    path = os.pathsep.join(map(str, (*first, ROOT)))
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def script(folder, text):
    (folder / "study.py").write_text(text)
    return python(folder, "study.py")


def test_it_gives_the_same_objects_as_simulator():
    from railmicro.design_rules import __all__ as rules

    starred = {}
    exec("from railmicro import *", starred)
    for name in simulator.__all__:
        assert starred[name] is getattr(railmicro, name) is getattr(simulator, name)
    assert rules is simulator.design_rules.__all__
    assert railmicro.__version__ == simulator.__version__
    assert set(simulator.__all__) <= set(dir(railmicro))
    with pytest.raises(AttributeError, match="'railmicro' has no attribute 'rnu'"):
        _ = railmicro.rnu


def test_importing_it_loads_no_heavy_library(tmp_path):
    script(tmp_path, "import railmicro, sys; assert not {'numpy', 'pydantic'} & {*sys.modules}")


@pytest.mark.parametrize("form", ["{}.py", "{}/__init__.py"])
@pytest.mark.parametrize("theirs_first", [True, False])
def test_the_users_modules_stay_theirs_and_ours_work(tmp_path, form, theirs_first):
    for name in PACKAGES:
        (tmp_path / form.format(name)).parent.mkdir(exist_ok=True)
        (tmp_path / form.format(name)).write_text("schema = base = 'mine'")
    imports = [f"import {', '.join(PACKAGES)}", "import railmicro"]
    kept = "".join(f"assert {name}.schema == {name}.base == 'mine'\n" for name in PACKAGES)
    assert "works" in script(
        tmp_path, "\n".join(imports[:: 1 if theirs_first else -1]) + USE + kept
    )


def test_no_text_names_one_of_our_modules_in_full():
    """Imported by such a text, it would be sought in the user's namesake. Use `__package__`."""
    full_name = re.compile(rf"""["']({"|".join(PACKAGES)})\.([a-z_]+)""")
    found = [
        f"{path.relative_to(ROOT)}: {package}.{module}"
        for folder in PACKAGES
        for path in (ROOT / folder).rglob("*.py")
        if path.parent != ROOT / "simulator"  # these go through `namesakes.own_name`
        for package, module in full_name.findall(path.read_text(encoding="utf-8"))
        if any((ROOT / package / name).exists() for name in (module, f"{module}.py"))
    ]
    assert found == []


def test_a_users_module_may_itself_import_us(tmp_path):
    (tmp_path / "scenarios.py").write_text("import simulator as railmicro" + USE)
    assert "works" in script(tmp_path, "import scenarios")


def test_folders_of_data_do_no_harm(tmp_path):
    for name in PACKAGES:
        (tmp_path / name).mkdir()
        (tmp_path / name / "line.yaml").touch()
    assert "works" in script(tmp_path, "import railmicro" + USE)


def test_the_commands_never_run_the_users_modules(tmp_path):
    for name, program in zip(PACKAGES[2:], ("simulator", "railmicro"), strict=True):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('mine ran')")
        assert "commuter" in python(tmp_path, "-m", program, "example")
    command = "from railmicro.__main__ import program; program()"
    assert "commuter" in python(tmp_path, "-P", "-c", command, "example", first=[tmp_path])


def test_a_pickle_made_beside_a_namesake_opens_elsewhere(tmp_path):
    for name in PACKAGES:
        (tmp_path / f"{name}.py").touch()
    made = "pickle.dumps(railmicro.load_scenario('crossing'))"
    script(tmp_path, f"import pathlib, pickle, railmicro; pathlib.Path('kept').write_bytes({made})")
    assert pickle.loads((tmp_path / "kept").read_bytes()) == railmicro.load_scenario("crossing")


def test_a_worker_process_has_both_ours_and_the_users(tmp_path):
    """The worker is asked directly, because a study would finish in the caller if it failed."""
    (tmp_path / "scenarios.py").write_text(
        "import os, railmicro\n"
        "def prepare(): return railmicro.load_scenario('crossing')\n"
        "def work(own, sent): return own == sent, os.getpid()\n"
    )
    script(
        tmp_path,
        "import os, pickle, railmicro, scenarios\n"
        "from simulator.parallel.worker import Worker\n"
        "worker = Worker()\n"
        "assert worker.prepare(pickle.dumps((scenarios.prepare, scenarios.work)))\n"
        "same, process = worker.work(scenarios.prepare())\n"
        "worker.close()\n"
        "assert same and process != os.getpid()\n",
    )


def test_a_module_that_comes_too_late_is_named_with_the_remedy(tmp_path):
    late = "open('scenarios.py', 'w').close(); import scenarios; hasattr(scenarios, 'MORNING')"
    said = script(tmp_path, f"import railmicro; {late}{USE}")
    assert "works" in said
    assert f"{tmp_path.resolve() / 'scenarios.py'} is hidden" in said
    assert "Rename it" in said
