"""A day's operation in a few lines: its figures, its latest trains and what held them."""

from math import fsum
from typing import TYPE_CHECKING, Any

from simulator.cli.terminal import columns, counted, duration

if TYPE_CHECKING:
    from simulator.results import Result

SHOWN_TRAINS = 5
NOTICEABLE_S = 30.0


def describe_operation(result: "Result") -> list[str]:
    return [*describe_figures(result), *_latest(result)]


def describe_figures(result: "Result") -> list[str]:
    from simulator.results.events import PUNCTUAL_S

    summary = result.summary
    name = result.scenario.name if result.scenario else ""
    finished = f"{summary['trains_completed']:,} of {counted(summary['trains'], 'train')} finished."
    forms = {
        "mean_arrival_delay_s": ("Mean arrival delay", duration),
        "max_arrival_delay_s": ("Worst arrival delay", duration),
        "punctuality": (f"Arrivals within {PUNCTUAL_S / 60:g} min", "{:.1%}".format),
        "cancelled_arrivals": ("Cancelled, so not punctual", "{:,}".format),
        "traction_energy_kwh": ("Traction energy", "{:,.0f} kWh".format),
    }
    figures = [
        (label, show(summary[key]))
        for key, (label, show) in forms.items()
        if summary.get(key) is not None
    ]
    lines = [f"{name}: {finished}" if name else finished, *columns(figures)]
    if "passengers" in summary:
        lines += _passengers(summary["passengers"])
    return lines


def _passengers(totals: dict[str, Any]) -> list[str]:
    count = totals["count"]
    parts = ", ".join(
        f"{part} {minutes / count:.2f}"
        for part, minutes in totals["disutility_parts_min"].items()
        if minutes
    )
    mean = f"{totals['mean_disutility_min']:,.2f} min"
    figures = [
        ("Mean disutility", f"{mean} ({parts})" if parts else mean),
        ("Left behind by a full train", f"{totals['left_behind']:,}"),
        ("Stranded", f"{totals['stranded']:,}"),
    ]
    return [f"{totals['arrived']:,} of {counted(count, 'passenger')} arrived.", *columns(figures)]


def _latest(result: "Result") -> list[str]:
    from simulator.results.tables import numbers, rows_of, texts

    arrivals = numbers(result, "events", "arrival_s")
    delays = arrivals - numbers(result, "events", "planned_arrival_s")
    noticed = (numbers(result, "events", "stop") & (delays >= NOTICEABLE_S)).nonzero()[0]
    if not len(noticed):
        return []
    trains, stations = texts(result, "events", "train"), texts(result, "events", "station")
    worst: dict[str, int] = {}  # each train's latest call, the latest first
    for call in noticed[(-delays[noticed]).argsort(kind="stable")].tolist():
        worst.setdefault(trains[call], call)
    holds = rows_of(result, "holds")
    rows = [("Train", "Late by", "At", "Held most by")]
    for train, call in list(worst.items())[:SHOWN_TRAINS]:
        before = [h for h in holds if h["train"] == train and h["time_s"] <= arrivals[call]]
        rows.append((train, duration(delays[call]), stations[call], _chief_cause(before)))
    count = f"{counted(len(worst), 'train')} arrived {duration(NOTICEABLE_S)} or more late"
    return ["", count + (". The latest:" if len(worst) > SHOWN_TRAINS else ":"), *columns(rows)]


def _chief_cause(holds: list[dict[str, Any]]) -> str:
    """The cause, and the other train if there is one, that cost most time in all."""
    if not holds:
        return "nothing: it cannot keep the planned times"
    alike: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for hold in holds:
        alike.setdefault((hold["cause"], _text(hold["by_train"])), []).append(hold)
    cause, other = max(sorted(alike), key=lambda kind: fsum(h["seconds"] for h in alike[kind]))
    station = _text(max(alike[cause, other], key=lambda hold: hold["seconds"])["station"])
    what = f"{other} ({cause})" if other else cause
    return f"{what} at {station}" if station else what


def _text(cell: object) -> str:
    """An empty cell is None or NaN."""
    return cell if isinstance(cell, str) else ""
