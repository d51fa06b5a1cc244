"""The one place where users' files become text.

UTF-8, UTF-16, CP932 and Windows-1252 are recognised. Any other encoding has to be named.
"""

import codecs
import contextlib
import re
from pathlib import Path

from infrastructure.base.errors import InputError, Problem
from scenarios.limits import read_limited
from scenarios.tables.codepages import SAMPLE, reads_as_japanese, reads_as_western, utf8_by_chance

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins with UTF-16's mark, so it is tried first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows writes these supersets under the narrower names.
_WIDER = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949"}
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")
_EXAMPLES = "cp932, gbk, big5, cp949, cp1250, cp1251 or cp1252"
_DECLARED = re.compile(rb"(?:[^\n]*\n)??[ \t]*#[ \t*-]*(?:en)?coding[:=][ \t]*([\w.-]+)")
_JAPANESE_WORD = re.compile("(?<![A-Za-z])[\u3041-\u30ff\u4e00-\u9fff]{2,}(?![A-Za-z])")
_UTF8_CHARACTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")


def read_text(path: str | Path) -> str:
    return decode(read_limited(path, str(path)), path)


def decode(data: bytes, where: str | Path, encoding: str | None = None, setting: str = "") -> str:
    """The text in `data`, with no byte-order mark and with every line ending as a line feed.

    The encoding comes from the first of these that is present: a byte-order mark, `encoding`, and a
    first line such as `# encoding: gbk`. Otherwise it is guessed from the bytes. `setting` tells
    the user, in an error message, how to name this file's encoding.
    """
    if not setting and str(where).lower().endswith((".yaml", ".yml")):
        setting = "a first line such as '# encoding: gbk'"
    if not encoding and (declared := _DECLARED.match(data[:500])):
        encoding = declared[1].decode()
    named = encoding and _codec(encoding, where)
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or named or _recognised(data)
    otherwise = f", or name its encoding ({_EXAMPLES}, say) with {setting}" if setting else ""
    if not codec:
        what = "the file's text does not show which encoding it is in"
        raise InputError(Problem(str(where), what, f"Save it as UTF-8{otherwise}"))
    if codec == named and _plainly_utf8(data) and not codec.startswith("utf"):
        what = f"the file is in UTF-8, but its encoding is given as {encoding}"
        raise InputError(Problem(str(where), what, "Remove that, or write utf-8"))
    try:
        text = data.decode(codec)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        expected = encoding if codec == named else "the encoding of the rest of the file"
        what = f"a character here is not in {expected}"
        mend = f"Type it again and save the file as UTF-8{otherwise}"
        raise InputError(Problem(f"{where} line {line}", what, mend)) from None
    if "\0" in text:
        raise InputError(Problem(str(where), "this is not a text file", "Save it as UTF-8 text"))
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def likely_codec(opening: bytes, where: str, encoding: str | None) -> str:
    """The codec that a file's first bytes suggest. Only `decode`, which sees them all, is sure."""
    marked = next((codec for mark, codec in _MARKS if opening.startswith(mark)), None)
    return marked or (encoding and _codec(encoding, where)) or _recognised(opening) or "latin-1"


def _codec(encoding: str, where: str | Path) -> str:
    with contextlib.suppress(LookupError, ValueError):
        name = codecs.lookup(encoding.lower().replace("windows-31j", "cp932")).name
        if name not in _NOT_FOR_FILES and "a".encode(name):  # which only a text encoding can do
            return _WIDER.get(name, name)
    mend = f"Name one such as utf-8, {_EXAMPLES}"
    raise InputError(Problem(str(where), f"unknown encoding {encoding!r}", mend))


def _plainly_utf8(data: bytes) -> bool:
    """A few characters of another encoding may be valid UTF-8 by chance, but not many."""
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return len(data) - len(text) > 7


def _recognised(data: bytes) -> str | None:
    sample = data[:SAMPLE]
    if b"\0" in sample:  # unmarked UTF-16: one byte of every ASCII character is zero
        even, odd = sample[::2].count(0), sample[1::2].count(0)
        if len(data) % 2 == 0 and max(even, odd) > max(4 * min(even, odd), 1, len(sample) / 100):
            return "utf-16-be" if even > odd else "utf-16-le"
        return "latin-1"  # never fails, so the file is refused for its zeros
    if data.isascii():
        return "utf-8"
    with contextlib.suppress(UnicodeDecodeError):
        return None if utf8_by_chance(data.decode("utf-8"), data) else "utf-8"
    # Only these lines say anything, and in a long table the first of them may come late.
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:SAMPLE]
    with contextlib.suppress(UnicodeDecodeError):
        data.decode("cp932")
        if reads_as_japanese(sample.decode("cp932", "ignore"), sample):
            return "cp932"
    # A damaged file keeps its encoding and is refused, where Windows-1252 would garble it.
    if len(_UTF8_CHARACTER.findall(data)) >= data.decode("utf-8", "replace").count("\ufffd"):
        return "utf-8"
    damaged = sample.decode("cp932", "ignore")
    if len(_JAPANESE_WORD.findall(damaged)) > 1 and reads_as_japanese(damaged, sample):
        return "cp932"
    return "cp1252" if reads_as_western(sample) else None
