"""The one place where users' files become text: UTF-8, UTF-16, CP932 or Windows-1252."""

import codecs
import contextlib
import re
from pathlib import Path

from infrastructure.errors import InputError, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins with UTF-16's mark, so it is tried first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 200_000
_BEYOND_ASCII = re.compile(r"([A-Za-z]?)([^\x00-\x7f]+)(?=([A-Za-z]?))")
_HALF_WIDTH_KANA = re.compile("[\uff61-\uff9f]")
_JAPANESE_WORD = re.compile("(?<![A-Za-z])[\u3041-\u30ff\u4e00-\u9fff]{2,}(?![A-Za-z])")
_FIRST_RARE_KANJI = b"\x98\x9f"  # JIS level 2 starts here, and half-width kana sort after it
_UTF8_CHARACTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")


def read_bytes(path: str | Path) -> bytes:
    try:
        return Path(path).read_bytes()
    except FileNotFoundError:
        what, mend = "there is no such file", "Check its name and its folder"
    except IsADirectoryError:
        what, mend = "this is a folder", "Name a file"
    except (OSError, ValueError) as error:
        what = f"the file cannot be read ({getattr(error, 'strerror', error)})"
        mend = "Check its name and its permissions"
    raise InputError(Problem(str(path), what, mend))


def read_text(path: str | Path) -> str:
    return decode(read_bytes(path), path)


def decode(data: bytes, where: str | Path) -> str:
    """The text in `data`, with no byte-order mark and with every line ending as a line feed."""
    try:
        text = data.decode(_encoding(data, where))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            Problem(
                f"{where} line {line}",
                "a character here is not in the encoding of the rest of the file",
                "Type it again and save the file as UTF-8",
            )
        ) from None
    if "\0" in text:
        raise InputError(Problem(str(where), "this is not a text file", "Save it as UTF-8 text"))
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _encoding(data: bytes, where: str | Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE]
    if b"\0" in sample:  # unmarked UTF-16: one byte of every ASCII character is zero
        even, odd = sample[::2].count(0), sample[1::2].count(0)
        if len(data) % 2 == 0 and max(even, odd) > 4 * min(even, odd):
            return "utf-16-be" if even > odd else "utf-16-le"
        return "latin-1"  # never fails, so the file is refused for its zeros
    with contextlib.suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return "utf-8"
    with contextlib.suppress(UnicodeDecodeError):
        if _reads_as_japanese(data.decode("cp932")):
            return "cp932"
    # A damaged file keeps its encoding and is refused, where Windows-1252 would garble it.
    if len(_UTF8_CHARACTER.findall(data)) >= data.decode("utf-8", "replace").count("\ufffd"):
        return "utf-8"
    damaged = sample.decode("cp932", "ignore")
    if len(_JAPANESE_WORD.findall(damaged)) > 1 and _reads_as_japanese(damaged):
        return "cp932"
    # Western words have an accent or two in a row. Other scripts' words are nothing else.
    runs = re.findall(rb"[\x80-\x9f\xa1-\xff]+", sample)
    if 4 * sum(len(run) > 3 for run in runs) > len(runs):
        what = "the file is not in UTF-8, UTF-16, CP932 or Windows-1252"
        raise InputError(Problem(str(where), what, "Save it as UTF-8"))
    return "cp1252"


def _reads_as_japanese(text: str) -> bool:
    """Other code pages read as CP932 give rare kanji and half-width kana, often inside words."""
    votes = 0
    for before, run, after in _BEYOND_ASCII.findall(text[:_SAMPLE]):
        rare = sum(letter.encode("cp932", "replace") >= _FIRST_RARE_KANJI for letter in run)
        half_width = len(_HALF_WIDTH_KANA.findall(run))
        if half_width == len(run):
            japanese = len(run) > 2 or (len(run) == 2 and not (before or after))
        elif rare == len(run):
            japanese = not (before or after or half_width)
        else:
            in_a_word = (before and after) or before.islower() or after.islower()
            japanese = len(run) > 2 or not in_a_word
        votes += 1 if japanese else -1
    return votes > 0
