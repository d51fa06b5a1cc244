"""How a result shows itself in a notebook: its headline figures, its warnings and its tables.

It is made from the summary alone, so it is quick for a day of any size. The pictures are left to
`Result.plot`.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from scenarios.schema.overview import card
from simulator.report.comparison import day_rows
from simulator.report.document import heading
from simulator.report.panels import number
from simulator.results import Result, as_shown

_MOST_FIGURES, _MOST_WARNINGS = 16, 5


def summary_html(result: Result) -> str:
    result = as_shown(result)
    summary = result.summary
    rows: list[tuple[str, ...]]
    if result.command == "diff":
        rows, headings = [*day_rows(summary)], ["", "A", "B", "Change"]
    else:
        rows, headings = sorted(_figures(summary), key=lambda row: row[0].count(".")), []
    warnings = [f"Warning: {warning}" for warning in summary.get("warnings") or ()]
    notes = warnings[:_MOST_WARNINGS]
    more = max(len(rows) - _MOST_FIGURES, 0) + len(warnings) - len(notes)
    notes += [f"{more:,} more in .summary."] * (more > 0)
    if names := [*result.tables, *result.details]:
        notes.append(f"Tables, as in [{names[0]!r}]: {', '.join(names)}.")
    notes.append("Pictures: .plot() draws the first, and .pictures lists them.")
    return card(": ".join(filter(None, heading(result))), rows[:_MOST_FIGURES], notes, headings)


def _figures(summary: Mapping[str, Any], within: str = "") -> Iterator[tuple[str, str]]:
    for key, value in summary.items():
        if isinstance(value, Mapping):
            yield from _figures(value, f"{within}{key}.")
        elif value is not None and not isinstance(value, list | tuple):
            is_share = isinstance(value, float) and 0.1 <= abs(value) < 1  # 0.996 is not 1
            yield f"{within}{key}", f"{value:.3f}" if is_share else number(value)
