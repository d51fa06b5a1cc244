"""The labels and marks of printed timetables."""

import re

from scenarios.tables.numbers import narrow
from scenarios.tables.surrounds import squash

_LABELS = {
    "train": "train trains trainno trainnumber trainid trainnr no number headcode trip zug zugnr "
    "zugnummer 列車 列車番号 列番 车次",
    "service": "service type traintype class category gattung zuggattung 種別 列車種別",
    "rolling_stock": "rollingstock stock 車両 形式 車種",
    "next_train": "nexttrain forms nextworking 次列車",
    "direction": "direction 方向",
    "line": "line",
    "track": "track",
    "platform": "platform plat pl gleis voie 番線 のりば 着番線 到着番線 着発番線 発着番線",
    "platform ahead": "departureplatform 発番線 発車番線",
    "heading": "station stations stop bahnhof gare 駅 駅名",
    "distance": "km miles distance distancekm positionm キロ 営業キロ キロ程",
    "remark": "name trainname notes note remarks destination origin 列車名 号数 行先 行き先 始発 "
    "終着 始発駅 終着駅 備考 記事",
    "arrival": "arr arrive arrives arrival an ank ankunft 着 到着",
    "departure": "dep depart departs departure ab abf abfahrt dép 発 発車 出発",
}
_MEANINGS = {word: meaning for meaning, words in _LABELS.items() for word in words.split()}
_LETTERS = {"a": "arrival", "d": "departure", "〃": "ditto", '"': "ditto"}
_SUFFIXED = re.compile(r"(.+?)(?:\s+\(?([a-zé]+|Arr|Dep|ARR|DEP)\.?\)?|\s*[(（]?([着発])[)）]?)")

EVENTS = ("arrival", "departure")
OF_A_TRAIN = ("service", "rolling_stock", "next_train", "direction", "line", "track")
UP = ("up", "上り", "↑")
_PASSES = ("レ", "ﾚ", "|", "│", "↓", "↑", "⇂", "pass", "passes", "通過", "通")
_ABSENT = re.compile(r"[-.·・‐–—―ー─=]*|\|\||‖|∥")  # ‥ and … are dots once narrowed
_TIMED_PASS = re.compile(r"\((.+)\)|(?:レ|pass) ?(\d.*)|(.*\d) ?(?:レ|pass)", re.I)


def meaning(label: str) -> str:
    """What a row or a column with this label holds, or a blank."""
    if re.fullmatch("(?!KM)[A-Z]{2}", label):  # a station's code, such as AB, NO or PL
        return ""
    return _LETTERS.get(label) or _MEANINGS.get(squash(label), "")


def station_and_event(label: str) -> tuple[str, str]:
    """`Ash arr` and `東京発` as a station and its mark."""
    if (event := meaning(label)) in EVENTS:
        return "", event
    found = _SUFFIXED.fullmatch(label)
    if found and (event := meaning(found[2] or found[3])) in EVENTS:
        return found[1], event
    return label, ""


def entry(cell: str) -> tuple[str, bool]:
    """What should be a cell's time, or a blank, and whether the cell says that the train passes."""
    text = narrow(cell)
    if text.casefold() in _PASSES:
        return "", True
    if _ABSENT.fullmatch(text):
        return "", False
    if found := _TIMED_PASS.fullmatch(text):
        return found[1] or found[2] or found[3], True
    return cell, False


def is_word(cell: str) -> bool:
    """Whether a cell is text, and neither a time nor a mark."""
    text = entry(cell)[0]
    timed = re.fullmatch(r"[\d:.,h時分秒 ]+(?:[ap]\.?m\.?)?", narrow(text), re.I)
    return bool(text) and not (timed and text[0].isdigit()) and meaning(text) not in _NOT_WORDS


_NOT_WORDS = (*EVENTS, "ditto")
