"""What the tags of a track or a signal mean. Directions are along the way: 1, or -1 against it."""

import re

from scenarios.formats.osm.extract import Tags

_NUMBER = re.compile(r"\s*(-?\d{1,4}(?:[.,]\d+)?)\s*(mph|%|‰)?")
_KMH_PER_MPH = 1.609344
_FASTEST_KMH = 700.0
_SIGNS = {"forward": (1,), "backward": (-1,), "both": (1, -1), "forward;backward": (1, -1)}
_SIDINGS = ("siding", "yard", "spur", "crossover")
_NOT_RUNNING_LINES = ("industrial", "military", "test")


def speed_kmh(text: str | None) -> float | None:
    """Of several values the first is taken. Words such as `signals` give none."""
    found = _NUMBER.match(text or "")
    speed = (
        float(found[1].replace(",", ".")) * (_KMH_PER_MPH if found[2] == "mph" else 1)
        if found
        else 0
    )
    return round(speed, 1) if 1 <= speed <= _FASTEST_KMH else None


def limit_kmh(tags: Tags, direction: int) -> float | None:
    own = tags.get("maxspeed:forward" if direction > 0 else "maxspeed:backward")
    return speed_kmh(own) or speed_kmh(tags.get("maxspeed"))


def permille(tags: Tags) -> float:
    found = _NUMBER.match(tags.get("incline", ""))
    value = float(found[1].replace(",", ".")) * {"%": 10, "‰": 1}.get(found[2], 0) if found else 0
    return value if abs(value) <= 1000 else 0.0


def is_siding(tags: Tags) -> bool:
    return tags.get("service") in _SIDINGS or tags.get("usage") in _NOT_RUNNING_LINES


def usual_direction(tags: Tags) -> int | None:
    """It is 0 where the map says that there is none, and None where it does not say."""
    if signs := _SIGNS.get(tags.get("railway:preferred_direction", "")):
        return sum(signs)
    return {"yes": 1, "-1": -1}.get(tags.get("oneway", ""))


def signal_kind(tags: Tags) -> str | None:
    """Whether it is main or distant. Most of a map's signals are neither, but only boards."""
    if tags.get("railway") != "signal":
        return None
    has = {
        kind
        for kind in ("main", "combined", "distant")
        if tags.get(f"railway:signal:{kind}", "no") != "no"
    }
    return "main" if has - {"distant"} else "distant" if has else None


def signal_directions(tags: Tags) -> tuple[int, ...]:
    return _SIGNS.get(tags.get("railway:signal:direction", ""), ())
