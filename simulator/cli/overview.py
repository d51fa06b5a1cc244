"""`railmicro --help`: the commands by job, each with its whole summary."""

from typing import Any

from typer.core import TyperGroup

_JOBS = {
    "Get a scenario": ("example", "import", "layout", "check", "stock", "schema"),
    "Make a timetable": ("timetable", "retime"),
    "Run a timetable": ("run", "predict", "desk", "dispatch", "diff", "validate"),
    "Learn from real running": ("calibrate", "backtest"),
    "Study trains and signals": (
        "curve",
        "braking",
        "compare",
        "headway",
        "resignal",
        "capacity",
    ),
    "Save energy": ("energy", "margins", "strategies", "stagger"),
    "Plan for passengers": ("connections", "assign", "patterns"),
    "Share and reproduce": ("export", "experiment"),
}


class Overview(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        placed = {name for names in _JOBS.values() for name in names}
        width = max(map(len, self.commands))
        for job, names in (_JOBS | {"Other": tuple(sorted({*self.commands} - placed))}).items():
            rows = [
                (name.ljust(width), self.commands[name].get_short_help_str(limit=200))
                for name in names
                if name in self.commands
            ]
            if rows:
                with formatter.section(job):
                    formatter.write_dl(rows)
