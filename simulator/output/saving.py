"""A result as a folder of files: summary.json, one file a table, and report.html.

A folder holds one result. Saving replaces the earlier result and leaves the user's files alone.
A table belongs to the earlier result if its summary.json lists it, and report.html does if it ends
with the comment that railmicro writes there.
"""

import json
import math
import re
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from infrastructure.base.arguments import mention
from infrastructure.base.errors import InputError, Problem
from scenarios.files import held, retire, staged
from scenarios.limits import read_limited
from simulator.output.table_files import column_kinds, file_name, read_table, write_table
from simulator.results import Result
from simulator.results.columns import as_held

FORMAT = 1
SUMMARY = "summary.json"
REPORT = "report.html"
SOLUTION = "solution.json"  # a dispatching problem's solution.csv, in DISPLIB's format
_REPORT_MARK = b"\n<!-- written by railmicro -->\n"
_ENVELOPE = ("format", "command", "tables")


def save_result(
    result: Result, folder: str | Path = "results", *, report: bool = True
) -> list[Path]:
    """Write `result` to `folder`, and return the files written. A failure changes nothing."""
    folder = Path(folder)
    tables = {file_name(name): table for name, table in as_held(result.tables).items()}
    names = [SUMMARY, *tables, *_solution(result.command, tables), *([REPORT] if report else [])]
    with staged(folder) as new:
        retire(folder / name for name in _claim(folder, names))
        (new / SUMMARY).write_bytes(summary_json(result).encode())
        with ThreadPoolExecutor(2) as writers:  # Arrow releases the GIL as it writes
            list(writers.map(write_table, tables.values(), (new / name for name in tables)))
        for name in _solution(result.command, tables):
            from simulator.dispatching.solver.displib import solution_json
            from simulator.dispatching.solver.model import Event

            events = zip(*(tables["solution.csv"][key] for key in Event._fields), strict=True)
            (new / name).write_bytes(solution_json(result.summary["objective"], events).encode())
        if report:
            from simulator.report import render

            (new / REPORT).write_bytes(render(result).encode() + _REPORT_MARK)
    return [folder / name for name in names]


def load_result(folder: str | Path = "results") -> Result:
    """Read back the summary and tables that `save_result` wrote."""
    with held(Path(folder)):
        return _load(Path(folder))


def _load(folder: Path) -> Result:
    saved = _saved_summary(folder)
    if saved is None:
        what = f"this is missing, or is not a railmicro result of format {FORMAT}"
        raise InputError(Problem(str(folder / SUMMARY), what, "Name a folder of saved results"))
    return Result(
        command=saved["command"],
        summary={key: value for key, value in saved.items() if key not in _ENVELOPE},
        tables={
            Path(name).stem: read_table(folder / name, kinds)
            for name, kinds in saved["tables"].items()
        },
    )


def summary_json(result: Result) -> str:
    """The text of summary.json, in which a number that is not finite is null."""
    tables = {file_name(n): column_kinds(table) for n, table in as_held(result.tables).items()}
    whole = {"format": FORMAT, "command": result.command, **result.summary, "tables": tables}
    return json.dumps(_plain(whole), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _solution(command: str, tables: Mapping[str, object]) -> list[str]:
    return [SOLUTION] if command == "dispatch" and "solution.csv" in tables else []


def _claim(folder: Path, names: list[str]) -> set[str]:
    """The files of the earlier result. Raises if writing `names` would replace any other file."""
    ours = _earlier_files(folder)
    problems = [
        Problem(
            str(folder / name),
            "the results would overwrite this, and it is not an earlier result",
            f"Choose another folder with {mention('folder')}, or move it",
        )
        for name in names
        if name not in ours and (folder / name).exists()
    ]
    if problems:
        raise InputError(problems)
    return ours


def _earlier_files(folder: Path) -> set[str]:
    saved = _saved_summary(folder)
    ours = set() if saved is None else {SUMMARY, *saved["tables"]}
    ours.update(_solution(saved["command"], saved["tables"]) if saved else ())
    if (folder / REPORT).is_file() and (folder / REPORT).read_bytes().endswith(_REPORT_MARK):
        ours.add(REPORT)
    # If a scenario in the folder reads one of the result's tables, that table must be kept.
    for scenario in filter(Path.is_file, folder.glob("*.y*ml")):
        text = scenario.read_bytes().decode(errors="replace")
        ours -= set(re.findall(r"""^[^#\n]*:\s*["']?(?:\./)?([\w-]+\.csv)""", text, re.MULTILINE))
    return ours


def _saved_summary(folder: Path) -> dict[str, Any] | None:
    try:
        saved = json.loads(read_limited(folder / SUMMARY, SUMMARY))
    except (ValueError, RecursionError):  # InputError too
        return None
    match saved:
        case {"format": version, "command": str(), "tables": dict(tables)} if version == FORMAT:
            # These files may be deleted later, so accept only names that `file_name` could give.
            if all(n == file_name(Path(n).stem) and isinstance(k, dict) for n, k in tables.items()):
                return dict(saved)
    return None


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
