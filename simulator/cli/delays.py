"""A day's operation in a few lines: its figures, its latest trains and what held them."""

from typing import TYPE_CHECKING, Any

from simulator.cli.terminal import columns, counted, duration

if TYPE_CHECKING:
    import pandas as pd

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
    from simulator.results.tables import numbers

    delays = numbers(result, "events", "arrival_s") - numbers(result, "events", "planned_arrival_s")
    noticed = numbers(result, "events", "stop") & (delays >= NOTICEABLE_S)
    if not noticed.any():
        return []
    late = result["events"].assign(late_s=delays)[noticed]
    worst = late.sort_values("late_s", ascending=False, kind="stable").drop_duplicates("train")
    holds = result["holds"]
    rows = [("Train", "Late by", "At", "Held most by")]
    for call in worst.head(SHOWN_TRAINS).itertuples():
        before = holds[(holds["train"] == call.train) & (holds["time_s"] <= call.arrival_s)]
        rows.append((call.train, duration(call.late_s), call.station, _chief_cause(before)))
    count = f"{counted(len(worst), 'train')} arrived {duration(NOTICEABLE_S)} or more late"
    return ["", count + (". The latest:" if len(worst) > SHOWN_TRAINS else ":"), *columns(rows)]


def _chief_cause(holds: "pd.DataFrame") -> str:
    """The cause, and the other train if there is one, that cost most time in all."""
    if holds.empty:
        return "nothing: it cannot keep the planned times"
    holds = holds.fillna({"by_train": "", "station": ""})
    cause, other = holds.groupby(["cause", "by_train"])["seconds"].sum().idxmax()
    chief = holds[(holds["cause"] == cause) & (holds["by_train"] == other)]
    station = chief["station"].iloc[chief["seconds"].argmax()]
    what = f"{other} ({cause})" if other else str(cause)
    return f"{what} at {station}" if station else what
