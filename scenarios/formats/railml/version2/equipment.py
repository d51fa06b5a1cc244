"""What lies along the tracks of railML 2: signals, detectors, limits, gradients and curves."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from xml.etree.ElementTree import Element

from scenarios.formats.completion.notes import named
from scenarios.formats.railml.document import is_set
from scenarios.formats.railml.extension import key_of
from scenarios.formats.railml.rails import Rails, Strand, steps
from scenarios.formats.railml.speeds import Stretch, add_limits
from scenarios.formats.railml.version2.places import DIRECTIONS, lonlat_of, ways_of
from scenarios.schema import track
from scenarios.schema.assumptions import DOUBTFUL
from scenarios.schema.fields import Direction

_SIGNALS = {"main": "main", "combined": "main", "distant": "distant", "shunting": "shunting"}
_BLOCK_FUNCTIONS = ("home", "exit", "blocking", "intermediate")
_END_KMH = 999.0  # before version 2.3, a limit this high stands for "end"


def equip(rails: Rails) -> None:
    limits = _Limits(rails)
    left_out: list[str] = []
    for strand in rails.strands.values():
        left_out += _signals(rails, strand)
        _detectors(rails, strand)
        _profile(rails, strand)
        _geometry(rails, strand)
        limits.add(strand)
    rails.document.notes += limits.notes()
    if left_out:
        note = f"Signals that face neither way are left out: {named(left_out)}."
        rails.document.notes.append(note)


def _signals(rails: Rails, strand: Strand) -> Iterator[str]:
    """Add them, and give the ids of those that could not be."""
    document = rails.document
    for signal in strand.element.iterfind("ocsElements/signals/signal"):
        usual = "main" if signal.get("function") in _BLOCK_FUNCTIONS else ""
        if not (kind := _SIGNALS.get(signal.get("type", usual))):
            continue
        document.text(signal, "id")
        at = rails.on(strand, signal, document.number(signal, "pos"))
        if signal.get("dir") not in (*DIRECTIONS, "both"):
            yield signal.attrib["id"]
            continue
        for n, way in enumerate(ways_of(signal)):
            rails.add(
                "signals",
                track.TrackSignal,
                signal,
                id=key_of(signal) + " (back)" * n,
                **strand.place(at, way),
                direction=way,
                kind=None if kind == "main" else kind,
                sighting_m=document.figure(signal, "sight"),
                name=signal.get("name") or signal.get("code") or None,
            )


def _detectors(rails: Rails, strand: Strand) -> None:
    """Some tools write a joint twice, once for the section on each side. It is one detector."""
    seen = set()
    for each in strand.element.iterfind("ocsElements/trainDetectionElements/*"):
        if each.tag in ("trainDetector", "trackCircuitBorder"):
            at = rails.on(strand, each, rails.document.number(each, "pos"))
            if at not in seen:
                seen.add(at)
                rails.add("detectors", track.Detector, each, id=key_of(each), **strand.place(at))


def _profile(rails: Rails, strand: Strand) -> None:
    """A change holds towards greater positions. Those for the other way count if alone."""
    document = rails.document
    for name, kind, tag, attribute, key in (
        ("gradients", track.EdgeGradient, "gradientChange", "slope", "permille"),
        ("curves", track.EdgeBend, "radiusChange", "radius", "radius_m"),
    ):
        changes = strand.element.findall(f"trackElements/{tag}s/{tag}")
        ahead = [each for each in changes if each.get("dir") != "down"]
        sign = 1 if ahead else -1
        placed = ((sign * document.number(each, "pos"), each) for each in ahead or changes)
        for near, far, each in steps(placed, inf):
            value = sign * document.number(each, attribute)
            value = abs(value) if kind is track.EdgeBend else value
            for span in strand.spans(*sorted((sign * near, sign * far))) if value else ():
                rails.add(name, kind, each, **span, **{key: value})


def _geometry(rails: Rails, strand: Strand) -> None:
    mapped = strand.element.iterfind("trackElements/geoMappings/geoMapping")
    for each in rails.document.in_order(mapped, "pos"):
        if place := lonlat_of(each):
            edge = strand.place(rails.document.number(each, "pos"))["edge"]
            rails.add("geometry", track.EdgePoint, each, edge=edge, lon=place[0], lat=place[1])


class _Limits:
    """A change may name a `speedProfile`, or `infraAttributes` that list a limit by category."""

    def __init__(self, rails: Rails) -> None:
        self.rails, self.document = rails, rails.document
        self.profiles = self.document.defined("speedProfile")
        self.unknown: Counter[float] = Counter()
        self.categories: dict[str, None] = {}
        changes = self.document.all("speedChange")
        used = Counter(each.get("profileRef") for each in changes)
        self.general = None
        if used and used.keys() <= self.profiles.keys():  # then one must serve all trains
            raising = [ref for ref, _ in used.most_common() if self._raises(ref)]
            self.general = (raising or list(used))[0]

    def _raises(self, ref: str | None) -> bool:
        return self.profiles[ref or ""].get("influence") != "decreasing"

    def add(self, strand: Strand) -> None:
        by_profile: dict[tuple[Direction, str | None], list[Element]] = defaultdict(list)
        for each in strand.element.iterfind("trackElements/speedChanges/speedChange"):
            ref = each.get("profileRef")
            for way in ways_of(each):
                own = ref in self.profiles and ref != self.general
                by_profile[way, ref if own else None].append(each)
        stretches: dict[Direction, list[Stretch]] = {"down": [], "up": []}
        for (way, ref), changes in by_profile.items():
            stretches[way] += self._stretches(strand, changes, 1 if way == "down" else -1, ref)
        for way, own_way in stretches.items():
            if (way, None) not in by_profile:
                own_way += self._of_whole_track(strand)
        add_limits(self.rails, strand, stretches)

    def _stretches(
        self, strand: Strand, changes: Sequence[Element], sign: int, ref: str | None
    ) -> list[Stretch]:
        profile = profile_name(self.profiles[ref]) if ref else None
        start = strand.cuts[0 if sign > 0 else -1]  # where a change with no position holds from
        positions = (self.document.figure(each, "pos") for each in changes)
        placed = zip(
            (sign * (start if at is None else at) for at in positions), changes, strict=True
        )
        found = []
        before: list[dict[str | None, float]] = []  # the higher limits that are interrupted
        for near, far, each in steps(placed, 1e15):
            if (speeds := self._speeds(each)) is None:
                before = before[:-1]
                speeds = before[-1] if before else {}
            else:
                before = [*(own for own in before if own[None] > speeds[None]), speeds]
            for category, speed in speeds.items():
                self.categories |= dict.fromkeys(filter(None, [category or profile]))
                low, high = sorted((sign * near, sign * far))
                raises = not ref or self._raises(ref)
                found.append(Stretch(low, high, speed, each, category or profile, raises))
        return found

    def _speeds(self, change: Element) -> dict[str | None, float] | None:
        ref = change.get("profileRef", "")
        if listed := self._listed(self.document.defined("infraAttributes").get(ref)):
            return listed
        if is_set(change, "unlimited"):
            return {None: inf}
        if change.get("vMax") == "end":
            return None
        speed = self.document.number(change, "vMax")
        if ref and ref not in self.profiles:
            self.unknown[speed] += 1
        return {None: speed} if 0 < speed < _END_KMH else None

    def _listed(self, attributes: Element | None) -> dict[str | None, float]:
        """The general limit is the lowest of those that are listed by category."""
        speeds: dict[str | None, float] = {
            each.get("trainCategory") or each.get("etcsTrainCategory"): speed
            for each in (() if attributes is None else attributes.iterfind("speeds/speed"))
            if each.get("vMax") != "end" and (speed := self.document.number(each, "vMax"))
        }
        return {None: min(speeds.values()), **speeds} if speeds else {}

    def _of_whole_track(self, strand: Strand) -> Iterator[Stretch]:
        for ref in strand.element.iterfind("infraAttrGroupRefs/infraAttrGroupRef"):
            attributes = self.document.defined("infraAttributes").get(ref.get("ref", ""))
            for category, speed in self._listed(attributes).items():
                yield Stretch(strand.cuts[0], strand.cuts[-1], speed, ref, category)

    def notes(self) -> Iterator[str]:
        if self.unknown:
            speeds = ", ".join(f"{speed:g}" for speed in sorted(self.unknown))
            yield (
                f"{DOUBTFUL}{self.unknown.total():,} speed changes refer to a profile that is not"
                f" in the file. Their own vMax is used, which may be a stand-in: {speeds} km/h."
            )
        if self.general:
            name = profile_name(self.profiles[self.general])
            yield f"All trains keep to the speed profile {name}."
        if self.categories:
            yield (
                "Other limits apply to trains whose service or rolling stock has one of these"
                f" names: {named(self.categories)}."
            )


def profile_name(profile: Element) -> str:
    return profile.get("name") or profile.attrib["id"]
