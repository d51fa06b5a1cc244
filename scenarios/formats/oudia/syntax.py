"""The text of an OuDia file: `Name.` opens a block, `.` closes it, and `Key=Value` is in it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from infrastructure.base.errors import InputError, Problem
from scenarios.limits import NESTING

SAVE_AGAIN = "Open the file in OuDia and save it again"
_ESCAPE = re.compile(r"\\([\\n])")
_BEFORE_BACKSLASH = re.compile(r"([^\x00-\x7f])\\")
_WHOLE = re.compile(r"[0-9]{1,9}")
_QUOTED = 40  # characters of a faulty line that a message shows


@dataclass(slots=True)
class Block:
    """`values` holds each key's text and line. References are by position, so order is kept."""

    name: str
    file: str
    line: int
    values: dict[str, tuple[str, int]] = field(default_factory=dict)
    blocks: list["Block"] = field(default_factory=list)

    def all(self, name: str) -> list["Block"]:
        return [block for block in self.blocks if block.name == name]

    def text(self, key: str) -> str:
        return self.values.get(key, ("", 0))[0]

    def where(self, key: str = "") -> str:
        return f"{self.file} line {self.values.get(key, ('', self.line))[1]}"

    def number(self, key: str) -> int | None:
        text = self.text(key)
        if text in ("", "-1"):
            return None
        if not _WHOLE.fullmatch(text):
            raise self.fault(key, f"{key} is {quoted(text)}, not a whole number", SAVE_AGAIN)
        return int(text)

    def fault(self, key: str, what: str, mend: str) -> InputError:
        return InputError(Problem(self.where(key), what, mend))


def quoted(text: str) -> str:
    return repr(text if len(text) <= _QUOTED else f"{text[:_QUOTED]}…")


def parse(text: str, file: str) -> Block:
    stack = [Block("", file, 1)]
    bytewise = not text.lstrip().startswith("FileType=OuDiaSecond")
    for number, raw in enumerate(text.split("\n"), 1):
        line, block = raw.strip(), stack[-1]
        key, equals, value = line.partition("=")
        if equals:
            if key in ("EkiJikoku", "Ekimei") and key in block.values:
                raise _fault(file, number, f"{key} is given twice in one block")
            block.values[key] = _unescaped(value, bytewise).strip(), number
        elif line == ".":
            if len(stack) == 1:
                raise _fault(file, number, "this '.' closes no block")
            stack.pop()
        elif line.endswith("."):
            stack.append(Block(line[:-1], file, number))
            block.blocks.append(stack[-1])
            if len(stack) > NESTING:
                raise _fault(file, number, f"blocks lie more than {NESTING} deep here")
        elif line:
            raise _fault(file, number, f"{quoted(line)} is neither a block nor Key=Value")
    if len(stack) > 1:
        what = f"the block {quoted(stack[-1].name)} is never closed, so the file is cut short"
        raise _fault(file, stack[-1].line, what)
    return stack[0]


def _fault(file: str, line: int, what: str) -> InputError:
    return InputError(Problem(f"{file} line {line}", what, "Mend the line, or use an earlier copy"))


def _ends_in_backslash(character: str) -> bool:
    """In CP932, where OuDia escapes even the second byte of a kanji."""
    return character.encode("cp932", "replace").endswith(b"\\")


def _unescaped(value: str, bytewise: bool) -> str:
    if "\\" not in value:
        return value
    if bytewise:
        value = _BEFORE_BACKSLASH.sub(lambda m: m[1] if _ends_in_backslash(m[1]) else m[0], value)
    return _ESCAPE.sub(lambda m: "\n" if m[1] == "n" else "\\", value)


def escaped(value: str, bytewise: bool) -> str:
    value = re.sub(r"\r\n?|\n", r"\\n", value.replace("\\", "\\\\"))
    if bytewise:
        value = _BEFORE_BACKSLASH.sub(lambda m: m[0] + "\\" * _ends_in_backslash(m[1]), value)
    return value


def block_lines(name: str, *parts: Iterable[str]) -> Iterator[str]:
    yield f"{name}."
    for part in parts:
        yield from part
    yield "."
