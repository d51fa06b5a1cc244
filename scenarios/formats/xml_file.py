"""Reading XML safely, for every format that is written in it.

An XML entity can expand a few lines into gigabytes, or stand for another file or an address. No
railway format needs one, so a file that declares any is refused, and nothing is ever fetched.
Namespaces change from version to version of a format, so tags and attributes lose theirs.
"""

import codecs
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NoReturn
from xml.etree import ElementTree
from xml.parsers import expat

from infrastructure.base.errors import InputError, Problem
from scenarios.limits import FILE_BYTES, NESTING, XML_BYTES, XML_ELEMENTS, check_size, read_pieces

_DECLARED = re.compile(r"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_ROOT = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]+)", re.S)
_WHOLE = "Check that the file is whole, or export it again"


class Element(ElementTree.Element):
    """An element that knows its line in the file. Its tag and attributes have no namespace."""

    line = 0


def root_name(opening: bytes) -> str:
    """The tag of the root, from a file's first bytes. It is "" if they are not XML."""
    found = _ROOT.match(opening.decode(_marked(opening) or "latin-1", "replace"))
    return found[1] if found else ""


def read_xml(path: Path) -> Element:
    """The whole tree. Each of its elements is an `Element`."""
    builder, parser = ElementTree.TreeBuilder(Element), expat.ParserCreate()
    count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > XML_ELEMENTS:
            check_size(count, XML_ELEMENTS, "elements", str(path), "Export a smaller part")
        local = {_local(key): value for key, value in attributes.items() if key[:5] != "xmlns"}
        element = builder.start(tag, local)
        assert isinstance(element, Element)
        element.line = parser.CurrentLineNumber

    parser.buffer_text, parser.CharacterDataHandler = True, builder.data
    _parse(parser, path, XML_BYTES, start, builder.end)
    root = builder.close()
    assert isinstance(root, Element)
    return root


def scan_xml(
    path: Path, start: Callable[[str, dict[str, str]], object], end: Callable[[str], object]
) -> None:
    """Tell of each element as it starts and ends, without holding the file in memory.

    A `ValueError` or a `KeyError` from `start` is told as a fault of that line.
    """
    _parse(expat.ParserCreate(), path, FILE_BYTES, start, end)


def _parse(
    parser: expat.XMLParserType,
    path: Path,
    most: int,
    start: Callable[[str, dict[str, str]], object],
    end: Callable[[str], object],
) -> None:
    depth = 0

    def fault(what: str, mend: str) -> NoReturn:
        raise InputError(Problem(f"{path} line {parser.CurrentLineNumber}", what, mend)) from None

    def entity(name: str, *_: object) -> NoReturn:
        fault(f"the file has the XML entity {name!r}, and none is read", "Write its text in full")

    def started(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > NESTING:
            fault(f"this is nested over {NESTING} deep", _WHOLE)
        try:
            start(_local(tag), attributes)
        except InputError:
            raise
        except KeyError as error:
            fault(f"this {_local(tag)} has no {error.args[0]}", "Add it")
        except ValueError as error:
            fault(f"this {_local(tag)} cannot be read ({str(error)[:80]})", "Correct it")

    def ended(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(_local(tag))

    parser.StartElementHandler, parser.EndElementHandler = started, ended
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        for text in _texts(path, most):
            parser.Parse(text, False)
        parser.Parse("", True)
    except expat.ExpatError as error:
        fault(f"this is not valid XML ({expat.ErrorString(error.code)})", _WHOLE)


def _texts(path: Path, most: int) -> Iterator[str]:
    """The file in pieces, decoded here because expat knows few encodings."""
    decoder, begun = None, False
    for piece in read_pieces(path, str(path), most):
        if decoder is None:
            declared = _DECLARED.match(piece[:1000].decode("latin-1"))
            decoder = _decoder(_marked(piece) or (declared[1] if declared else "utf-8"), path)
        text = decoder.decode(piece)
        text = text if begun else text.lstrip()  # real files have blanks before <?xml
        begun = begun or bool(text)
        yield text


def _decoder(encoding: str, path: Path) -> codecs.IncrementalDecoder:
    try:
        if "<".encode(encoding) != b"<" and encoding not in ("utf-16", "utf-8-sig"):
            encoding = "utf-8"  # the declaration was read as ASCII, so it is wrong
        return codecs.getincrementaldecoder(encoding)("replace")
    except (LookupError, UnicodeError):
        what = f"the encoding {encoding!r} is not known"
        raise InputError(Problem(str(path), what, "Save the file as UTF-8")) from None


def _marked(opening: bytes) -> str | None:
    """The encoding that a byte order mark stands for."""
    if opening.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    return "utf-16" if opening.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else None


def _local(name: str) -> str:
    return name.rpartition(":")[2]
