"""How every command ends: it writes its result, then prints a summary or the JSON."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from simulator.cli.terminal import say

if TYPE_CHECKING:
    from simulator.results import Result


def finish(
    result: "Result",
    describe: Callable[["Result"], Iterable[str]],
    *,
    out: Path | None,
    as_json: bool,
    no_report: bool,
    also: Callable[[], object] = lambda: None,
) -> None:
    """Write `result` to `out`, if there is one. `describe` gives the lines that a person reads.

    `also` writes any other files to `out`. They and the result arrive together or not at all.
    """
    from scenarios.files import staged
    from simulator.output.saving import REPORT, save_result, summary_json
    from simulator.results import as_shown

    written = []
    if out is not None:
        with staged(out):
            also()
            written = save_result(result, out, report=not no_report)
    if as_json:
        # As bytes, because JSON is UTF-8 whatever the console's encoding.
        typer.echo(summary_json(result).encode(), nl=False)
        return
    lines = list(describe(as_shown(result)))
    if out is not None and (result.tables or not no_report):
        lines += ["", f"Results in {out}: {', '.join(path.name for path in written)}"]
        if not no_report:
            lines.append(f"Open the report: {(out / REPORT).resolve().as_uri()}")
    say(lines)
