"""The records of a RailJSON infrastructure and vehicle, in SI units. Other keys are ignored."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from infrastructure.base.errors import InputError
from scenarios.checks.findings import Findings
from scenarios.formats.single_run.foreign import NotNegative, Number, Positive, problem_of

Id = Annotated[str, Field(min_length=1)]
Direction = Literal["START_TO_STOP", "STOP_TO_START"]


class Loose(BaseModel):
    """The format changes often, so a key that we do not know passes, and a null is as if absent."""

    model_config = ConfigDict(frozen=True, defer_build=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, record: Any) -> Any:
        if isinstance(record, dict):
            return {key: value for key, value in record.items() if value is not None}
        return record


Model = TypeVar("Model", bound=Loose)


def checked(model: type[Model], document: object, file: Path | str) -> Model:
    """The record, or an error that names each faulty element by its id."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        found = Findings()
        for each in error.errors():
            problem, inner, id_ = problem_of(Path(file), dict(each)), document, None
            for step in each["loc"][:-1]:
                inner = inner[step] if isinstance(inner, list | dict) else None  # type: ignore[index]
                id_ = inner.get("id", id_) if isinstance(inner, dict) else id_
            found.note(replace(problem, where=f"{problem.where} (of {id_!r})") if id_ else problem)
        found.raise_any()
        raise InputError(()) from None


class Names(Loose):
    """What the `extensions` of any element may say."""

    name: str = ""
    label: str = ""
    track_name: str = ""
    uic: int | None = None
    trigram: str = ""
    ch: str = ""


class Extensions(Loose):
    sncf: Names = Names()
    identifier: Names = Names()


class Element(Loose):
    id: Id
    extensions: Extensions = Extensions()


class Geometry(Loose):
    coordinates: list[list[Number]] = []


class Slope(Loose):
    begin: Number
    end: Number
    gradient: Annotated[float, Field(ge=-1000, le=1000)]


class Bend(Loose):
    begin: Number
    end: Number
    radius: Number


class Track(Element):
    length: NotNegative
    slopes: list[Slope] = []
    curves: list[Bend] = []
    geo: Geometry = Geometry()


class End(Loose):
    track: Id
    endpoint: Literal["BEGIN", "END"]


class Switch(Element):
    switch_type: Id
    ports: dict[str, End]
    group_change_delay: NotNegative = 0.0


class Link(Element):
    """How files before version 3.4 join two tracks."""

    src: End
    dst: End


class Connection(Loose):
    src: Id
    dst: Id


class SwitchType(Element):
    ports: list[Id]
    groups: dict[str, list[Connection]]


class Place(Loose):
    track: Id
    position: NotNegative
    local_track_name: str = ""


class Located(Element, Place):
    pass


class LogicalSignal(Loose):
    signaling_system: str = ""
    settings: dict[str, Any] = {}


class Signal(Located):
    direction: Direction
    sight_distance: NotNegative | None = None
    logical_signals: list[LogicalSignal] = []


class Point(Element):
    parts: list[Place] = []
    name: str = ""
    uic: int | None = None
    main_code: str = ""
    secondary_code: str = ""


class Range(Loose):
    track: Id
    begin: Number
    end: Number
    applicable_directions: Direction | Literal["BOTH"] = "BOTH"


class SpeedSection(Element):
    speed_limit: Positive | None = None
    speed_limit_by_tag: dict[Id, Positive] = {}
    track_ranges: list[Range] = []
    on_routes: list[Id] = []


class Electrification(Element):
    voltage: str = ""
    track_ranges: list[Range] = []


class Route(Element):
    entry_point: Element
    entry_point_direction: Direction
    exit_point: Element
    switches_directions: dict[str, str] = {}


class Infrastructure(Loose):
    track_sections: list[Track]
    switches: list[Switch] = []
    track_section_links: list[Link] = []
    switch_types: list[SwitchType] = []
    extended_switch_types: list[SwitchType] = []
    buffer_stops: list[Located] = []
    detectors: list[Located] = []
    signals: list[Signal] = []
    operational_points: list[Point] = []
    speed_sections: list[SpeedSection] = []
    electrifications: list[Electrification] = []
    neutral_sections: list[Element] = []
    routes: list[Route] = []


class Effort(Loose):
    speeds: Annotated[list[NotNegative], Field(min_length=1)]
    max_efforts: Annotated[list[NotNegative], Field(min_length=1)]


class Conditions(Loose):
    comfort: str = "STANDARD"
    electrical_profile_level: str = ""
    power_restriction_code: str = ""


class ConditionalEffort(Loose):
    cond: Conditions = Conditions()
    curve: Effort


class Traction(Loose):
    default_curve: Effort
    curves: list[ConditionalEffort] = []
    is_electric: bool = False


class Efforts(Loose):
    default_mode: str
    modes: Annotated[dict[str, Traction], Field(min_length=1)]


class Davis(Loose):
    A: NotNegative = 0.0
    B: NotNegative = 0.0
    C: NotNegative = 0.0


class Gamma(Loose):
    value: Positive


class Stock(Loose):
    name: str = ""
    length: Positive
    mass: Positive
    max_speed: Positive
    inertia_coefficient: Annotated[float, Field(ge=1, le=10)] = 1.0
    rolling_resistance: Davis = Davis()
    const_gamma: Positive | None = None
    gamma: Gamma | None = None
    effort_curves: Efforts
