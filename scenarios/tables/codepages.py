"""Guessing whether bytes that are not Unicode are Japanese or a Western language.

Nearly any bytes decode without error as CP932 or as Windows-1252, so decoding proves little. These
heuristics ask whether the decoded text looks like real words. If it does in neither, `text` asks
the user to name the encoding, which is better than garbling the names.
"""

import re

SAMPLE = 200_000
_BEYOND_ASCII = re.compile(r"([A-Za-z]{0,2})([^\x00-\x7f]+)(?=([A-Za-z]?))")
_HALF_WIDTH = re.compile("[\uff61-\uff9f]+")
# Whole syllables: a voicing mark or a small kana follows only the kana that can take it.
_SYLLABLES = re.compile(
    "(?:[｢｣･]*(?:(?:[ｷｼﾁ]ﾞ?|ﾋ[ﾞﾟ]?|[ﾆﾐﾘ])[ｬｭｮｪ]|(?:[ｳﾃﾄ]ﾞ?|[ﾌﾂ])[ｧ-ｫｭ]|[ｳｶ-ﾄ]ﾞ|[ﾊ-ﾎ][ﾞﾟ]|[ｱ-ﾜｦ])"
    "ｰ?ﾝ?ｯ?[｣｡､･]*)++"
)
_KANA_MARKS = re.compile("[ﾞﾟｬｭｮｯ]")
_FIRST_RARE_KANJI = b"\x98\x9f"  # JIS level 2 starts here, and half-width kana sort after it
_PUNCTUATION = frozenset("\xa0\xad‘’‚“”„–—…•·«»°´€£§©®™×±²½")


def utf8_by_chance(text: str, data: bytes) -> bool:
    """Whether valid UTF-8 is more likely a short Chinese or Korean name in another encoding.

    Such bytes decode as a stray Armenian, Hebrew or Arabic letter.
    """
    if len(data) - len(text) > 4:
        return False
    stray = re.search("[\u0530-\u07ff]", text) and not re.search("[\u0530-\u07ff]{3}", text)
    return bool(stray) and _decodes(data, "gb2312", "euc_kr")


def reads_as_japanese(text: str, data: bytes) -> bool:
    """Whether `text`, which is `data` decoded as CP932, looks like Japanese.

    Other encodings decoded as CP932 give rare kanji, and half-width kana that spell nothing.
    """
    text = text[:SAMPLE]
    votes, common = 0, False
    for before, run, after in _BEYOND_ASCII.findall(text):
        before = before[-1:]
        codes = [letter.encode("cp932", "replace") for letter in run]
        kana = _HALF_WIDTH.findall(run)
        if not all(
            _SYLLABLES.fullmatch(word) or word in "･ｰ" or word in "｢｣､｡ｹﾂﾉ" for word in kana
        ):
            votes -= 2
            continue
        if sum(map(len, kana)) == len(run):
            japanese = len(run) > 2 or (len(run) == 2 and not (before or after))
        elif all(code >= _FIRST_RARE_KANJI for code in codes):
            japanese = not (before or after or kana)
        else:
            in_a_word = (before and after) or before.islower() or after.islower()
            japanese = len(run) > 2 or not in_a_word
        # Chinese, Korean and Cyrillic code pages keep their everyday letters above 0xA0.
        common = common or (japanese and any(b"\x81" < code < b"\xa0" for code in codes))
        votes += 1 if japanese else -1
    if votes <= 0 or common:
        return votes > 0
    marks = len(_KANA_MARKS.findall(text))
    return marks > 3 or (marks > 1 and not _decodes(data, "gb2312", "euc_kr", "euc_jp"))


def reads_as_western(data: bytes) -> bool:
    """Whether the bytes look like a Western language in Windows-1252.

    A Western word has only one or two accented letters in a row. A word of another script, decoded
    in this way, is made of nothing else.
    """
    found = _BEYOND_ASCII.findall(data[:SAMPLE].decode("cp1252", "replace"))
    odd = [word for word in found if not _western(*word)]
    # A sign between letters is a letter of another alphabet, as in Polish.
    signs = any(
        before and after and not (run.isalpha() or _PUNCTUATION.intersection(run))
        for before, run, after in odd
    )
    return not signs and 8 * len(odd) <= len(found)


def _western(before: str, run: str, after: str) -> bool:
    letters = "".join(letter for letter in run if letter not in _PUNCTUATION)
    if not letters:
        return len(run) == 1 or not {*run}.isdisjoint("\xa0‘’“”–—…€")
    if len(run) == 1:
        return run.isalpha() or not after
    if not letters.isalpha() or len(letters) > 3 or not (before or after):
        return False
    word = before + letters + after
    if len(letters) == 1 and "\xa0" not in run:  # or else it might be one Chinese character
        return len(word) > 2 or min(run.encode("cp1252")) < 0xA0
    return len(word) > 2 and (word[1:].islower() or word.isupper()) and not {*"ªºµ"} & {*run}


def _decodes(data: bytes, *encodings: str) -> bool:
    return any("\ufffd" not in data.decode(encoding, "replace") for encoding in encodings)
