"""Journey times on the two sides, matched in three ways.

`trains` matches by id, which suits a retimed timetable. `journeys` matches by service and ends, and
`station_pairs` by the stops between which a passenger can ride, so both serve when the trains
themselves differ. Everything comes from the table of events, which stored results have too.
"""

import numpy as np
import pandas as pd

from simulator.results import Result

_EVENTS = {"train", "service", "station", "stop", "planned_arrival_s", "arrival_s"}
_JOURNEY = ["service", "origin", "destination"]
_TIMES = ["planned_s", "actual_s"]


def has_events(result: Result) -> bool:
    return "events" in result and set(result["events"]) >= _EVENTS and len(result["events"]) > 0


def whole_journeys(result: Result) -> pd.DataFrame:
    """For each train: its ends, its planned departure, and its time from end to end."""
    events = result["events"]
    first = events.drop_duplicates("train").set_index("train")
    last = events.drop_duplicates("train", keep="last").set_index("train").loc[first.index]
    planned_start = first["planned_departure_s"].fillna(first["planned_arrival_s"])
    planned_end = last["planned_arrival_s"].fillna(last["planned_departure_s"])
    columns = {
        "service": first["service"].astype(object).fillna(""),
        "origin": first["station"],
        "destination": last["station"],
        "departure_s": planned_start,
        "planned_s": planned_end - planned_start,
        "actual_s": last["arrival_s"] - first["departure_s"],
    }
    return pd.DataFrame(columns).reset_index()


def journey_tables(a: Result, b: Result) -> dict[str, pd.DataFrame]:
    if not (has_events(a) and has_events(b)):
        return {}
    trains = [whole_journeys(side) for side in (a, b)]
    means = {"trains": ("train", "size")} | {name: (name, "mean") for name in _TIMES}
    journeys = [side.groupby(_JOURNEY, sort=False).agg(**means) for side in trains]
    by_id = [side.set_index("train") for side in trains]
    described = pd.concat([side[_JOURNEY] for side in reversed(by_id)]).groupby("train").first()
    matched = _side_by_side([side.drop(columns=_JOURNEY) for side in by_id])
    return {
        "trains": matched[["train"]].join(described, on="train").join(matched.iloc[:, 1:]),
        "journeys": _side_by_side(journeys),
        "station_pairs": _side_by_side([_station_pairs(side["events"]) for side in (a, b)]),
    }


def _side_by_side(sides: list[pd.DataFrame]) -> pd.DataFrame:
    """Each column as a_, b_ and change_. A row that one side lacks has no trains there."""
    index = sides[0].index.append(sides[1].index).unique()
    a, b = (side.reindex(index) for side in sides)
    columns: dict[str, pd.Series] = {}
    for name in a:
        old, new = (s[name].fillna(0).astype(int) if name == "trains" else s[name] for s in (a, b))
        columns |= {f"a_{name}": old, f"b_{name}": new, f"change_{name}": new - old}
    return pd.DataFrame(columns).reset_index()


def _station_pairs(events: pd.DataFrame) -> pd.DataFrame:
    """The direct trains from each stop to each later one, and their mean times."""
    columns = ["planned_departure_s", "departure_s", "planned_arrival_s", "arrival_s"]
    stops = events[events["stop"]]
    times, stations = stops[columns].to_numpy(float), stops["station"].to_numpy(object)
    patterns: dict[tuple[str, ...], list[np.ndarray]] = {}
    for rows in stops.groupby("train", sort=False).indices.values():
        patterns.setdefault(tuple(stations[rows]), []).append(times[rows])
    parts = []
    for pattern, alike in patterns.items():
        own, names = np.array(alike), np.array(pattern, object)
        start, end = np.triu_indices(len(pattern), 1)
        rides = own[:, end, 2:] - own[:, start, :2]  # by train, pair, and planned or actual
        part = pd.DataFrame({"from": names[start], "to": names[end], "trains": len(alike)})
        part[["planned_sum", "actual_sum"]] = np.nansum(rides, axis=0)
        part[["planned_count", "actual_count"]] = np.isfinite(rides).sum(axis=0)
        # A train that comes to a station twice serves a pair by its shortest ride.
        part = part.iloc[np.argsort(end - start, kind="stable")].drop_duplicates(["from", "to"])
        parts.append(part[part["from"] != part["to"]].sort_index())
    if not parts:
        return pd.DataFrame(columns=["from", "to", "trains", *_TIMES]).set_index(["from", "to"])
    sums = pd.concat(parts).groupby(["from", "to"], sort=False).sum()
    means = {f"{n}_s": sums[f"{n}_sum"] / sums[f"{n}_count"] for n in ("planned", "actual")}
    return sums[["trains"]].assign(**means)
