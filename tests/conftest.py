import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # shrinking a railway takes minutes
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also draws on the constants of whichever modules happen to be loaded, which would make
# the examples depend on the order of the tests.
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants

# No test may read or write the user's own cache. Those of the cache give it a folder of their own.
os.environ["RAILMICRO_CACHE"] = "off"

ROOT = Path(__file__).parent.parent
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
# Tests wait on conditions. This limit only ends a test whose condition never comes.
PATIENCE_MS = 180_000


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="also run the tests marked thorough")


def pytest_collection_modifyitems(config, items):
    """Long sweeps and large real files run only when asked for, to keep the suite quick."""
    if not config.getoption("--thorough"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("thorough")])
        items[:] = [item for item in items if not item.get_closest_marker("thorough")]


@pytest.fixture(scope="session")
def cases():
    """Scenarios whose answers were worked out independently."""
    return ROOT / "tests" / "cases"


@pytest.fixture(scope="session")
def shared():
    """Other people's data, which is no part of the project. Tests that need it skip without it."""
    folder = Path(os.environ.get("RAILMICRO_SHARED", ROOT.parent / "shared"))
    if not (folder / "data").is_dir():
        pytest.skip("the folder of third-party data is absent")
    return folder


@pytest.fixture(scope="session")
def browser():
    """Chromium from RAILMICRO_CHROMIUM or the PATH, without WebGL, which reports must not need."""
    playwright = pytest.importorskip("playwright.sync_api")
    path = os.environ.get("RAILMICRO_CHROMIUM") or next(
        filter(None, map(shutil.which, BROWSERS)), None
    )
    if not path:
        pytest.skip("Chromium is not on the PATH, and RAILMICRO_CHROMIUM is not set")
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=path, args=["--disable-3d-apis"])
        yield chromium
        chromium.close()
