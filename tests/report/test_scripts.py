"""`deno lint` cannot be told a page's global names, so the browser is asked about them here."""

import json
import subprocess
from pathlib import Path

import pytest

OURS = {"Report", "Desk", "Plotly"}


def test_every_name_in_the_scripts_is_declared_or_is_the_browsers(browser):
    command = [pytest.importorskip("deno").find_deno_bin(), "lint", "--json"]
    root = Path(__file__).parents[2]
    linted = subprocess.run([*command, "--rules-include=no-undef"], cwd=root, capture_output=True)
    found = json.loads(linted.stdout)["diagnostics"]
    names = {each["message"].split()[0] for each in found if each["code"] == "no-undef"}
    assert {"Report", "document"} <= names
    with browser.new_page() as page:
        unknown = page.evaluate("names => names.filter((name) => !(name in window))", [*names])
    assert set(unknown) <= OURS
