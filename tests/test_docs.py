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
BUILT = ROOT / "docs/guides/describe.md"  # its commands need the files that it shows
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


@pytest.mark.parametrize("page", [p for p in PAGES if steps(p) and p != BUILT], ids=name)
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
def test_links_lead_to_files_and_headings(page):
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", FENCE.sub("", page.read_text(encoding="utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [name(page) for page in PAGES[1:] if f"]({name(page)})" not in readme] == []


def test_the_line_is_built_step_by_step_as_its_guide_says(tmp_path, monkeypatch, capsys):
    """Each yaml fence adds or replaces top-level keys, and the csv fence is the timetable."""
    monkeypatch.chdir(tmp_path)
    keys, said = {}, []
    for _, language, body in FENCE.findall(BUILT.read_text(encoding="utf-8")):
        if language == "yaml":
            keys |= {part.split(":")[0]: part for part in re.split(r"(?m)^(?=\w)", body)}
            Path("scenario.yaml").write_text("".join(keys.values()))
        elif language == "csv":
            Path("timetable.csv").write_text(body)
        else:
            assert main(shlex.split(body)[1:]) == 0, body
            said.append("".join(capsys.readouterr()))
    no_loop, punctual, delayed, ridden = said
    assert all(word in no_loop for word in ("D1", "U1", "Birch"))
    assert re.search(r"Worst arrival delay +0 s", punctual)
    assert re.search(r"U1 .* D1 \(signal\) at Birch", delayed)
    assert "80 of 80 passengers arrived" in ridden
