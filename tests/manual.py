"""The pages of the manual as steps to follow, for the tests and for the script that draws pictures.

| On the page | Step |
|---|---|
| A `railmicro` line of an sh fence | A command |
| The same in a console fence | A command that is slow, or needs the reader's own files |
| A python fence | Code. The fences of one page share their variables |
| A fence after "Save this ... `NAME`" | A file |
| A fence after "Add this ... `NAME`" | Top-level keys to add to that YAML file, or replace in it |
"""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from simulator.cli import main

ROOT = Path(__file__).parent.parent
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
INSTRUCTION = re.compile(r"(Save|Add)\sthis\b[^`]*`([\w.-]+)`")


@dataclass
class Command:
    arguments: list[str]

    def take(self, variables):
        assert main(self.arguments) == 0, f"railmicro {shlex.join(self.arguments)}"


@dataclass
class Code:
    text: str

    def take(self, variables):
        exec(compile(self.text, "the page's code", "exec"), variables)


@dataclass
class File:
    name: str
    text: str
    added: bool

    def take(self, variables):
        path, text = Path(self.name), self.text
        if self.added:
            parts = re.split(r"(?m)^(?=\w)", path.read_text(encoding="utf-8") + text)
            text = "".join({part.split(":")[0]: part for part in parts}.values())
        path.write_text(text, encoding="utf-8")


def steps(page, console=False):
    """The steps of a page in order, to be taken in an empty folder with one dict of variables."""
    text, found = page.read_text(encoding="utf-8"), []
    for fence in FENCE.finditer(text):
        indent, language, body = fence.groups()
        body = re.sub(f"(?m)^{indent}", "", body)
        paragraph = text[: fence.start()].rstrip().rpartition("\n\n")[2]
        if language == "python":
            found.append(Code(body))
        elif language == "sh" or (console and language == "console"):
            lines = body.replace("\\\n", " ").splitlines()
            found += [
                Command(shlex.split(line, comments=True)[1:])
                for line in lines
                if line.startswith("railmicro ")
            ]
        elif language in ("yaml", "csv") and (told := INSTRUCTION.search(paragraph)):
            found.append(File(told[2], body, added=told[1] == "Add"))
    return found
