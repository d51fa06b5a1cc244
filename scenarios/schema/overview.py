"""How a scenario shows itself in a notebook: what it holds, in a few rows.

It only counts records, so it is quick, and serves for a copy that has not been checked yet.
"""

from collections.abc import Iterable, Iterator, Sequence, Sized
from html import escape
from typing import Any

from scenarios.clock import format_clock
from scenarios.schema.fields import Record

_MOST_NAMES = 6
_TOLD_APART = ("format", "name", "lines", "rolling_stock", "timetable", "signalling")


def card(
    title: str,
    rows: Iterable[Sequence[str]],
    notes: Iterable[str] = (),
    headings: Sequence[str] = (),
) -> str:
    """A title, a table and notes, in the notebook's own style. Nothing given is taken as markup."""

    def row(cells: Sequence[str], tag: str) -> str:
        texts = (f'<{tag} style="text-align:left">{_text(cell)}</{tag}>' for cell in cells)
        return f"<tr>{''.join(texts)}</tr>" if cells else ""

    table = row(headings, "th") + "".join(row(cells, "td") for cells in rows)
    below = "<br>".join(map(_text, notes))
    # The classes keep a notebook from reading the text between two dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{_text(title)}</b></p>'
        f"<table>{table}</table><p>{below}</p></div>"
    )


def overview(scenario: Record) -> Iterator[tuple[str, str]]:
    """A row for the railway, one for its trains, and one for each other key that is given."""
    keys: dict[str, Any] = vars(scenario)
    if lines := _records(keys["lines"]):
        stations = {station.id for line in lines for station in _records(line.stations)}
        yield "lines", f"{_listed(line.id for line in lines)}; {_counted(stations, 'station')}"
    if stock := _records(keys["rolling_stock"]):
        yield "rolling_stock", _listed(each.id for each in stock)
    yield "signalling", str(getattr(keys["signalling"], "system", "given"))
    if calls := _records(keys["timetable"]):
        yield "timetable", _timetable(calls)
    for key, field in type(scenario).model_fields.items():
        value = keys[key]
        if key in _TOLD_APART or value is field.default:
            continue
        if isinstance(value, str | int):
            yield from [(key, str(value))] * (value != field.default)
        elif isinstance(value, Sized):
            yield from [(key, _counted(value, "row"))] * bool(len(value))
        elif value != field.default:
            yield key, "given"


def _timetable(calls: Sequence[Any]) -> str:
    words = f"{_counted({call.train for call in calls}, 'train')}, {_counted(calls, 'call')}"
    if times := [t for call in calls for t in (call.arrival, call.departure) if t is not None]:
        words += f", from {format_clock(round(min(times)))} to {format_clock(round(max(times)))}"
    services = _listed(call.service for call in calls if call.service)
    return f"{words}; {services}" if services else words


def _records(value: object) -> list[Any]:
    return [r for r in value if isinstance(r, Record)] if isinstance(value, list | tuple) else []


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _MOST_NAMES
    return ", ".join(distinct[:_MOST_NAMES]) + f" and {more:,} more" * (more > 0)


def _counted(things: Sized, noun: str) -> str:
    return f"{len(things):,} {noun}{'s' * (len(things) != 1)}"


def _text(text: str) -> str:
    return escape(str(text))


class Shown(Record):
    """Gives a scenario its summary in a notebook, where its whole `repr` could fill megabytes."""

    def _repr_html_(self) -> str:
        return card(self._title(), overview(self))

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text("\n  ".join([self._title(), *map(": ".join, overview(self))]))

    def _title(self) -> str:
        return ": ".join(filter(None, ("Scenario", vars(self)["name"])))
