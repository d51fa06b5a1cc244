"""The manual's commands and code run, and its links lead somewhere.

Each page runs in order in a folder of its own: the `railmicro` lines of its sh fences, and its
python fences, which share their variables. A console fence shows what needs the reader's own files.
"""

import re
import shlex
from pathlib import Path

import pytest

from simulator.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def steps(page):
    found = []
    for indent, language, body in FENCE.findall(page.read_text(encoding="utf-8")):
        body = re.sub(f"(?m)^{indent}", "", body)
        if language == "python":
            found.append(body)
        elif language == "sh":
            lines = body.replace("\\\n", " ").splitlines()
            found += [
                shlex.split(x, comments=True)[1:] for x in lines if x.startswith("railmicro ")
            ]
    return found


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if steps(page)], ids=name)
def test_the_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = {"__name__": "__main__"}
    for step in steps(page):
        if isinstance(step, str):
            exec(compile(step, name(page), "exec"), variables)
        else:
            assert main(step) == 0, f"railmicro {shlex.join(step)}"


def test_the_readme_has_both_commands_and_code():
    assert {type(step) for step in steps(ROOT / "README.md")} == {list, str}


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files(page):
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
