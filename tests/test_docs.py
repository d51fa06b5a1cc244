"""The manual's commands and code run, and its links lead somewhere.

Each page runs in order in a folder of its own. `tests/manual.py` says what counts as a step.
"""

import re

import pytest

from simulator.cli import main
from tests.manual import FENCE, ROOT, Code, Command, steps

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BUILT = ROOT / "docs/guides/describe.md"
TUTORIAL = ROOT / "docs/tutorial.md"
SLOW = ("calibrate", "dispatch", "energy", "headway", "holding", "incidents", "passengers")
SLOW += ("connections", "driving", "patterns", "predict", "robustness", "validate")
CHECKED_BELOW = (BUILT, TUTORIAL)


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture
def follow(tmp_path, monkeypatch, capsys):
    """Takes a page's steps, and returns what each of its commands printed."""

    def follow(page):
        variables, said = {"__name__": "__main__"}, []
        for step in steps(page):
            step.take(variables)
            printed = "".join(capsys.readouterr())
            if isinstance(step, Command):
                said.append(printed)
        return said

    monkeypatch.chdir(tmp_path)
    return follow


def marked(page):
    return pytest.param(page, marks=[pytest.mark.thorough] * (page.stem in SLOW), id=name(page))


@pytest.mark.parametrize("page", [marked(p) for p in PAGES if steps(p) and p not in CHECKED_BELOW])
def test_the_page_runs(page, follow):
    follow(page)


def test_the_readme_has_both_commands_and_code():
    assert {type(step) for step in steps(ROOT / "README.md")} == {Command, Code}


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


def test_every_guide_has_a_picture_and_every_picture_is_shown():
    shown = {
        page: re.findall(r"!\[[^]]*\]\(\S*?([\w.-]+)\)", page.read_text(encoding="utf-8"))
        for page in PAGES
    }
    assert [name(page) for page in PAGES if page.parent.name == "guides" and not shown[page]] == []
    assert {file.name for file in ROOT.glob("docs/images/*.png")} <= set().union(*shown.values())


def test_each_command_is_described_with_all_its_options(capsys):
    def help_of(*words):
        assert main([*words, "--help"]) == 0
        return capsys.readouterr().out

    text = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", text))
    shared = sections.pop("What the commands share") + "--help"
    sections["export"] += (ROOT / "docs/export.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"(?m)^  ([a-z]+)  ", help_of()))
    assert listed == {command.split()[0] for command in sections}
    for command, section in sections.items():
        lines = re.findall(r"(?m)^  (?:-\w, )?(?:--\S+ / )?(--[a-z-]+)", help_of(*command.split()))
        assert [flag for flag in lines if flag not in section + shared] == [], command


def test_the_tutorial_quotes_what_the_commands_print(follow):
    said = "".join(follow(TUTORIAL))
    fences = FENCE.findall(TUTORIAL.read_text(encoding="utf-8"))
    quoted = [line for _, kind, body in fences if kind == "text" for line in body.splitlines()]
    assert quoted
    assert [line for line in quoted if line not in said] == []


def test_the_line_is_built_step_by_step_as_its_guide_says(follow):
    no_loop, punctual, delayed, ridden = follow(BUILT)
    assert all(word in no_loop for word in ("D1", "U1", "Birch"))
    assert re.search(r"Worst arrival delay +0 s", punctual)
    assert re.search(r"U1 .* D1 \(signal\) at Birch", delayed)
    assert "80 of 80 passengers arrived" in ridden
