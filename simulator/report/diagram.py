"""The time-distance diagram, and the panel on the train chosen in it.

Each train is a line, with time across and stations down the side, so that delays and overtakes can
be seen at a glance. A day may have thousands of trains, and the reader can switch corridors. So the
page carries each train's times once, against the distance along its own journey. The browser lays
them on the chosen corridor, and draws only the window in view.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from simulator.report.charts import GREEN, GREY, ORANGE, PALETTE, PINK, RAMP, SKY, VERMILION, Json
from simulator.report.corridors import Corridor, corridors, station_names
from simulator.report.packing import pack, pack_by_train
from simulator.report.panels import Panel, note
from simulator.results import Result

LATE_S = 60.0  # a train is drawn and listed as late from here on
_DELAYS_MIN = (LATE_S / 60, 3, 5, 10)
_WINDOWS_S = (10_800, 5400, 3600, 1800, 900)
_LEGIBLE_TRAINS = 40  # through one station, across the width of the diagram
_TIMES = ("planned_arrival_s", "planned_departure_s", "arrival_s", "departure_s")
_TRAJECTORY = {"time_s": 0.1, "distance_m": 1, "speed_kmh": 0.1}
_BLOCKING = {"from_m": 1, "to_m": 1, "start_s": 0.1, "end_s": 0.1}


@dataclass(frozen=True)
class Scale:
    """Colours each leg by a column of `visits` or `events`, as it stood when the train set off.

    Up to four `bounds` part the colours; by default they are round numbers across the range.
    """

    column: str
    label: str
    unit: str = ""
    bounds: tuple[float, ...] = ()


def time_distance(
    result: Result,
    *,
    title: str = "Time-distance diagram",
    label: str = "Actual",
    compare: Mapping[str, Result] | None = None,
    colour_by: Sequence[Scale] = (),
) -> Panel:
    """The diagram of a result that has `visits`, and `stations` or a scenario.

    `trajectory` and `blocking` are used where the result has them. `compare` gives, by the name to
    show, other results of the same timetable, whose times can be drawn behind in place of the plan.
    """
    visits = _visits(result)
    if visits.empty:
        return note(title, "No train ran.")
    trains = pd.Index(visits["train"].unique())
    stations = stations_of(result)
    choices = corridors(stations, visits)
    delay = (visits["arrival_s"] - visits["planned_arrival_s"]).fillna(
        visits["departure_s"] - visits["planned_departure_s"]
    )
    worst = delay.groupby(visits["train"], sort=False).max().fillna(0)
    by_train = visits["train"]
    ahead = delay.groupby(by_train).shift(-1).groupby(by_train).bfill()
    scales = [_services(visits), _numbers(ahead / 60, Scale("", "Delay", "min", _DELAYS_MIN))]
    if visits["service"].nunique() < 2:
        scales.reverse()  # one colour for every train would say nothing
    scales[:0] = [_numbers(_column(result, visits, scale.column), scale) for scale in colour_by]
    others = {name: _times_of(other, visits) for name, other in (compare or {}).items()}
    others["Planned"] = _path(visits, visits["planned_arrival_s"], visits["planned_departure_s"])
    steps = dict.fromkeys(_TIMES, 0.1) | {"distance_m": 1, "stop": 1}
    data = {
        "label": label,
        "trains": trains,
        "services": visits.groupby("train", sort=False)["service"].first().fillna(""),
        "worst_s": worst.round(),
        "late_s": LATE_S,
        "chosen": int(np.argmax(worst.to_numpy())),
        "window": _window(visits, delay, choices[0]),
        "names": list(station_names(stations).items()),
        "corridors": [vars(corridor) for corridor in choices],
        "visits": pack_by_train(visits, trains, steps, ("station", "line_out", "platform")),
        "actual": _path(visits, visits["arrival_s"], visits["departure_s"]),
        "others": [{"label": name, **path} for name, path in others.items()],
        "scales": scales,
    }
    if "trajectory" in result:
        data["trajectory"] = pack_by_train(result["trajectory"], trains, _TRAJECTORY, ("phase",))
    if "blocking" in result:
        data["blocking"] = pack_by_train(result["blocking"], trains, _BLOCKING, ("signal",))
    caption = "Drag to zoom, double-click to go back, and click a train to choose it."
    return Panel("diagram", title, data, caption, scripts=("paths.js", "diagram.js"))


def chosen_train(result: Result) -> Panel:
    """The speed curve, calls and holds of the train chosen in the diagram before this panel."""
    trains = pd.Index(result["visits"]["train"].unique())
    data: Json = {"aspects": _aspects(result)}
    for name, steps, words in (
        ("limits", {"distance_m": 1, "limit_kmh": 0.1}, ()),
        ("signals", {"distance_m": 1, "time_s": 1}, ("signal", "aspect")),
        ("holds", {"time_s": 1, "seconds": 0.1}, ("station", "cause", "by_train")),
    ):
        if name in result:
            data[name] = pack_by_train(result[name], trains, steps, words)
    return Panel("train", "Chosen train", data, scripts=("train.js",))


def stations_of(result: Result) -> pd.DataFrame:
    """The result's `stations`, or else the same table made from its scenario and its visits."""
    if "stations" in result:
        return result["stations"]
    seen = result["visits"].groupby(["line", "station"])["position_m"].first().to_dict()
    rows = [
        (line.id, s.id, s.name, seen.get((line.id, s.id)) if s.position_m is None else s.position_m)
        for line in (result.scenario.lines if result.scenario else ())
        for s in line.stations
    ]
    frame = pd.DataFrame(rows, columns=["line", "station", "name", "position_m"])
    return frame.dropna(subset="position_m")


def _visits(result: Result) -> pd.DataFrame:
    """Train by train, so that every column worked out from it lines up with the packed table."""
    visits = result["visits"]
    order = np.argsort(pd.factorize(visits["train"])[0], kind="stable")
    return visits.iloc[order].reset_index(drop=True)


def _path(visits: pd.DataFrame, arrival: pd.Series, departure: pd.Series) -> Json:
    """Both times at every visit. Between two timed visits the speed is taken to be even."""
    arrival, departure = arrival.fillna(departure), departure.fillna(arrival)
    known = pd.DataFrame(
        {"arrival": arrival, "departure": departure, "at": visits["distance_m"]}
    ).where(arrival.notna(), axis=0)
    before, after = known.groupby(visits["train"]).ffill(), known.groupby(visits["train"]).bfill()
    share = (visits["distance_m"] - before["at"]) / (after["at"] - before["at"])
    passing = before["departure"] + share * (after["arrival"] - before["departure"])
    return {
        "arrival": pack(arrival.fillna(passing), 0.1),
        "departure": pack(departure.fillna(passing), 0.1),
    }


def _column(result: Result, visits: pd.DataFrame, column: str) -> pd.Series:
    """A value for each visit. One from `events` holds until the train's next call."""
    if column in visits:
        return visits[column]
    return _aligned(result["events"], visits, [column])[column].groupby(visits["train"]).ffill()


def _times_of(other: Result, visits: pd.DataFrame) -> Json:
    times = _aligned(other["events"], visits, ["arrival_s", "departure_s"])
    return _path(visits, times["arrival_s"], times["departure_s"])


def _aligned(events: pd.DataFrame, visits: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Columns of a table of calls or of visits, on the rows of the visits.

    A train may come to a station twice. Untimed visits are counted apart from timed ones, since a
    table of calls has few of them.
    """

    def keyed(frame: pd.DataFrame) -> pd.DataFrame:
        timed = frame["planned_arrival_s"].notna() | frame["planned_departure_s"].notna()
        frame = frame.assign(timed=timed)
        return frame.assign(nth=frame.groupby(["train", "station", "timed"]).cumcount())

    key = ["train", "station", "timed", "nth"]
    found = keyed(visits)[key].join(keyed(events).set_index(key)[columns], on=key)
    return found[columns].reindex(visits.index).astype(float)


def _services(visits: pd.DataFrame) -> Json:
    """The commonest services have a colour each, and the rest share grey."""
    service = visits["service"].fillna("")
    names = sorted(service.value_counts().index[: len(PALETTE)])
    classes = [(name or "Trains", colour) for name, colour in zip(names, PALETTE, strict=False)]
    codes = pd.Index(names).get_indexer(pd.Index(service))
    return {
        "label": "Service",
        "classes": [*classes, ("Other services", GREY)],
        "of": pack(np.where(codes < 0, len(names), codes)),
    }


def _numbers(values: pd.Series, scale: Scale) -> Json:
    bounds = scale.bounds[: len(RAMP) - 1]
    if not bounds:
        top = values.max()
        step = float(f"{top / len(RAMP):.1g}") if top > 0 else 1.0
        bounds = tuple(step * i for i in range(1, len(RAMP)))
    spans = [f"under {bounds[0]:g}", *(f"{a:g} to {b:g}" for a, b in pairwise(bounds))]
    names = [f"{span} {scale.unit}".strip() for span in (*spans, f"at least {bounds[-1]:g}")]
    numbers = values.to_numpy(float, na_value=np.nan)
    codes = np.where(np.isnan(numbers), len(names), np.searchsorted(bounds, numbers, "right"))
    classes = [*zip(names, RAMP, strict=False), ("not known", GREY)]
    return {"label": scale.label, "classes": classes, "of": pack(codes)}


def _window(visits: pd.DataFrame, delay: pd.Series, corridor: Corridor) -> list[float] | None:
    """Where the diagram opens: round the corridor's worst delay, or else its peak.

    The window is as long as the traffic leaves legible. None is the whole run.
    """
    times = visits["departure_s"].fillna(visits["arrival_s"])
    times = times[visits["station"].isin([place[1] for place in corridor.places])].dropna()
    if times.empty:
        return None
    delay = delay[times.index]
    if delay.max() >= LATE_S:
        middle = times[delay.idxmax()]
    else:
        middle = ((times // 3600).mode().iloc[0] + 0.5) * 3600
    first, last = times.min(), times.max()
    for span in (last - first, *_WINDOWS_S):
        start = max(first, min(middle - span / 2, last - span))
        passing = visits["station"][times.index[times.between(start, start + span)]]
        if span <= _WINDOWS_S[0] and passing.value_counts().max() <= _LEGIBLE_TRAINS:
            break
    return None if span >= last - first else [start // 60 * 60, start // 60 * 60 + span]


def _aspects(result: Result) -> list[tuple[str, str, str]]:
    """Each aspect's name, colour and marker, so that colour alone never tells them apart."""
    names = [a.name for a in result.scenario.signalling.aspects] if result.scenario else []
    cautions = [(ORANGE, "triangle-up"), (SKY, "diamond"), (PINK, "triangle-down")]
    looks = [(VERMILION, "square"), *(cautions[i % 3] for i in range(len(names) - 2))]
    found = dict(zip(names, [*looks, (GREEN, "circle")], strict=False))
    if "signals" in result:  # cab signalling and other stretches have aspects of their own
        for name in result["signals"]["aspect"].unique():
            found.setdefault(
                name, {"stop": looks[0], "go": (GREEN, "circle")}.get(name, cautions[0])
            )
    return [(name, *look) for name, look in found.items()]
