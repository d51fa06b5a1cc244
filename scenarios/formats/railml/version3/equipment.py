"""What lies along railML 3 net elements: signals, detectors, limits, gradients and curves."""

from collections import Counter, defaultdict
from xml.etree.ElementTree import Element

from scenarios.formats.completion.notes import named
from scenarios.formats.railml.document import is_set
from scenarios.formats.railml.speeds import Stretch, add_limits
from scenarios.formats.railml.version3.locations import Locations, name_of
from scenarios.schema import track
from scenarios.schema.fields import Direction

_NOT_MAIN = {"distant": "distant", "shunting": "shunting", "repeater": None, "barrage": None}
_BOARDS = ("isSpeedSignal", "isStopPost", "isLevelCrossingSignal", "isMilepost", "isCatenarySignal")


def equip(locations: Locations) -> None:
    rails, document = locations.rails, locations.document
    _signals(locations)
    for detector in document.all("trainDetectionElement"):
        if detector.get("type") != "trackCircuit" and (spot := locations.spot(detector)):
            id_ = document.text(detector, "id")
            rails.add("detectors", track.Detector, detector, id=id_, **spot.strand.place(spot.at))
    _limits(locations)
    for curve in document.all("gradientCurve"):
        for span in locations.spans(curve) if (slope := document.figure(curve, "gradient")) else ():
            permille = slope if span.start <= span.end else -(slope or 0.0)
            for part in span.strand.spans(*span.limits):
                rails.add("gradients", track.EdgeGradient, curve, **part, permille=permille)
    for curve in document.all("horizontalCurve"):
        for span in locations.spans(curve) if (radius := document.figure(curve, "radius")) else ():
            for part in span.strand.spans(*span.limits):
                rails.add("curves", track.EdgeBend, curve, **part, radius_m=abs(radius or 0.0))


def _signals(locations: Locations) -> None:
    document = locations.document
    logic = {
        ref.get("ref"): own for own in document.all("signalIL") for ref in own.iterfind("refersTo")
    }
    functions = any(own.get("function") for own in logic.values())
    unmarked = not functions and not document.all("isTrainMovementSignal")
    for id_, signal in document.defined("signalIS").items():
        own = logic.get(id_)
        if (kind := _kind(signal, own, bool(logic), unmarked)) and (spot := locations.spot(signal)):
            for n, way in enumerate(spot.ways):
                locations.rails.add(
                    "signals",
                    track.TrackSignal,
                    signal,
                    id=id_ + " (back)" * n,
                    **spot.strand.place(spot.at),
                    direction=way,
                    kind=None if kind == "main" else kind,
                    sighting_m=document.figure(own, "sightDistance"),
                    name=name_of(signal),
                )


def _kind(signal: Element, logic: Element | None, interlocked: bool, unmarked: bool) -> str | None:
    """By its function in the interlocking, or else by its own marks. A board has no kind.

    `unmarked` says that the file tells neither of any signal.
    """
    moves = signal.find("isTrainMovementSignal")
    function = None if logic is None else logic.get("function")
    # Where the interlocking is given, a signal that it does not know ends no block.
    usual = "shunting" if logic is None and interlocked else "main"
    if function := function or (None if moves is None else moves.get("type", usual)):
        return _NOT_MAIN.get(function, "main")
    board = any(signal.find(tag) is not None for tag in _BOARDS)
    worked = logic is not None or is_set(signal, "isSwitchable")
    return "main" if unmarked and worked and not board else None


def _limits(locations: Locations) -> None:
    """The general limits are those of the basic profile, or else of the one that is most used."""
    rails, document = locations.rails, locations.document
    profiles = document.defined("speedProfile")
    sections = {
        section: [own.get("ref", "") for own in section.iterfind("validForSpeedProfile")]
        for section in document.all("speedSection")
    }
    used = Counter(ref for own in sections.values() for ref in own if ref in profiles)
    general = {ref for ref in used if is_set(profiles[ref], "isBasicSpeedProfile")}
    general = general or {ref for ref, _ in used.most_common(1)}
    stretches: dict[str, dict[Direction, list[Stretch]]] = defaultdict(lambda: defaultdict(list))
    categories = []
    for section, refs in sections.items():
        if not (speed := document.figure(section, "maxSpeed")):
            continue
        own = [profiles[ref] for ref in refs if ref in profiles and general.isdisjoint(refs)]
        kinds: list[tuple[str | None, bool]] = [
            (name_of(p) or p.attrib["id"], p.get("influence") != "decreasing") for p in own
        ]
        categories += [name for name, _ in kinds if name]
        directed = any(each.get("applicationDirection") for each in section)
        for span in locations.spans(section):
            # With no direction, a section holds the way in which its positions run.
            along: Direction = "down" if span.start <= span.end else "up"
            for way in span.ways if directed or not span.measured else [along]:
                by_way = stretches[span.strand.element.attrib["id"]][way]
                by_way += [
                    Stretch(*span.limits, speed, section, *k) for k in kinds or [(None, True)]
                ]
    for id_, by_ways in stretches.items():
        add_limits(rails, rails.strands[id_], by_ways)
    if categories:
        document.notes.append(
            "Other limits apply to trains whose service or rolling stock has one of these names:"
            f" {named(categories)}."
        )
