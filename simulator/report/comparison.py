"""The headline figures of a comparison in words, for the report, the terminal and a notebook."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from simulator.report.intervals import places_for


class Figure(NamedTuple):
    label: str
    unit: str = ""
    places: int = 0
    factor: float = 1.0


_FIGURES = {
    "trains": Figure("Trains"),
    "train_km": Figure("Distance run", " km"),
    "mean_planned_journey_time_s": Figure("Mean planned journey", " min", 1, 1 / 60),
    "mean_journey_time_s": Figure("Mean actual journey", " min", 1, 1 / 60),
    "punctuality": Figure("Punctuality", "%", 1, 100),
    "mean_arrival_delay_s": Figure("Mean arrival delay", " s", 1),
    "max_arrival_delay_s": Figure("Worst arrival delay", " s"),
    "traction_energy_kwh": Figure("Traction energy", " kWh"),
    "supply_energy_kwh": Figure("Energy from the supply", " kWh"),
    "peak_power_kw": Figure("Peak power", " kW"),
    "min_voltage_v": Figure("Lowest voltage", " V"),
    "units": Figure("Units, as worked"),
    "least_units": Figure("Fewest units possible"),
    "most_trains_running": Figure("Most trains running at once"),
    "count": Figure("Passengers"),
    "mean_disutility_min": Figure("Mean disutility", " min", 2),
    "left_behind": Figure("Left behind"),
    "stranded": Figure("Stranded"),
}
_MOST_OTHERS = 20
Row = tuple[str, str, str, str]  # the figure, A, B and the change


def day_rows(summary: Mapping[str, Any]) -> list[Row]:
    """The usual figures of a day. Results of other studies have their own, under their keys."""
    a, b, change = (_with_passengers(summary[side]) for side in ("a", "b", "change"))
    figures = {key: figure for key, figure in _FIGURES.items() if key in a or key in b}
    if "punctuality" not in change:
        others = [k for k, v in change.items() if k not in figures and not isinstance(v, Mapping)]
        figures |= {key: Figure(key, places=2) for key in others[:_MOST_OTHERS]}
    return [
        (
            figure.label,
            _level(figure, a.get(key)),
            _level(figure, b.get(key)),
            _change(figure, change.get(key)) + _relative(figure, change.get(key), a.get(key)),
        )
        for key, figure in figures.items()
    ]


def random_rows(days: Mapping[str, Any]) -> Iterator[Row]:
    """The means over the random days, each with its 95% interval."""
    for key, change in days["change"].items():
        figure, half_width = _FIGURES[key], days["change_ci95"][key]
        a, b = (_level(figure, days[side][key], days[f"{side}_ci95"][key]) for side in "ab")
        words = _change(figure, change, half_width)
        if half_width and abs(change) <= half_width:
            words += ", which may be chance"
        yield figure.label, a, b, words


def _with_passengers(figures: Mapping[str, Any]) -> dict[str, Any]:
    people = figures.get("passengers")
    return {**figures, **(people if isinstance(people, Mapping) else {})}


def _level(figure: Figure, value: object, half_width: float | None = None) -> str:
    if not isinstance(value, int | float) or value != value:
        return "–"
    return _written(figure, value, half_width, "") + figure.unit


def _change(figure: Figure, value: float | None, half_width: float | None = None) -> str:
    if value is None or value != value:
        return "–"
    if not half_width and abs(value) < 1e-9:
        return "none"
    unit = " points" if figure.unit == "%" else figure.unit
    return _written(figure, value, half_width, "+") + unit


def _written(figure: Figure, value: float, half_width: float | None, sign: str) -> str:
    value, half_width = value * figure.factor, (half_width or 0.0) * figure.factor
    smallest = half_width or (abs(value) if sign else None)  # which must not read as 0
    places = min(places_for(smallest, figure.places), 4)
    return f"{value:{sign}z,.{places}f}" + f" ± {half_width:,.{places}f}" * bool(half_width)


def _relative(figure: Figure, change: float | None, base: float | None) -> str:
    if not change or not base or figure.unit == "%" or not 0.0005 <= abs(change / base) < 10:
        return ""
    if not round(base * figure.factor, figure.places):  # a share of what reads as 0 misleads
        return ""
    return f" ({change / abs(base):+.1%})"
