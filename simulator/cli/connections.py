"""What `connections evaluate` and `connections improve` print on the terminal."""

from pathlib import Path
from typing import TYPE_CHECKING

from simulator.cli.terminal import columns, typed

if TYPE_CHECKING:
    from simulator.results import Result


def describe_thresholds(result: "Result") -> list[str]:
    from simulator.report.connections import basis, estimate, threshold, verdicts

    summary = result.summary
    rows = [("Threshold", "Mean disutility (min)", "Above the best (min)")]
    rows += [
        (
            threshold(row["max_wait_s"]),
            estimate(row["mean_disutility_min"], row["ci95_min"]),
            "best"
            if row["max_wait_s"] == summary["best_max_wait_s"]
            else estimate(row["above_best_min"], row["above_best_ci95_min"]),
        )
        for row in summary["thresholds"]
    ]
    return [basis(summary), *columns(rows), *verdicts(summary)]


def describe_advice(result: "Result", source: str, written: list[Path]) -> list[str]:
    """The advice, and the command that replays it. `written` lists the files, edits.yaml last."""
    from simulator.output.saving import REPORT
    from simulator.report.connections import advice, standing

    summary, out = result.summary, written[-1].parent
    before, after = summary["disutility_before_min"], summary["disutility_after_min"]
    figures = [
        ("Total disutility", f"{before:,.0f} min before, {after:,.0f} min after"),
        ("Improvement rate", f"{summary['improvement_rate']:.1%}"),
    ]
    seed = f" --seed {summary['seed']}" if summary["seed"] else ""
    lines = [*advice(summary), "", *columns(figures), standing(summary), ""]
    lines.append(f"Results in {out}: {', '.join(path.name for path in written)}")
    if out / REPORT in written:
        lines.append(f"Open the report: {(out / REPORT).resolve().as_uri()}")
    replay = f"{_replayer(result)} {typed(Path(source))} --edits {typed(written[-1])}{seed}"
    return [*lines, f"Replay it: railmicro {replay} --out replay"]


def _replayer(result: "Result") -> str:
    from scenarios.railway import has_physics

    return "run" if result.scenario and has_physics(result.scenario) else "predict"
