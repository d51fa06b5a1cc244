"""`dispatch` on DISPLIB's problems, through the command, against the best known costs.

    python -m benchmarks.displib [NAME ...] [--time-limit S] [--results FILE]

A name may be the beginning of several, such as `nor`; with none, every problem is run. Each
solution is checked by `checks/verify_displib.py`, which lies beside the third-party data. A row is
added to the results file as each run ends, and the mean gaps are those of all its rows.
"""

import argparse
import csv
import json
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import mean

from benchmarks.measure import RAILMICRO, cost, third_party


def run(problem: Path, best_known: int, limit: float, seed: int) -> dict[str, object]:
    """One run's figures. The times and the peak memory are those of the whole process."""
    verifier = problem.parents[3] / "checks" / "verify_displib.py"
    with tempfile.TemporaryDirectory() as out:
        command = [*RAILMICRO, "dispatch", str(problem), "--no-report"]
        command += ["--time-limit", str(limit), "--seed", str(seed), "--out", out]
        spent = cost(command)
        check = [sys.executable, str(verifier), str(problem), f"{out}/solution.json"]
        verdict = subprocess.run(check, capture_output=True, text=True)
        if verdict.returncode:
            sys.exit(f"{problem.name}: the solution is refused: {verdict.stdout}")
        summary = json.loads(Path(out, "summary.json").read_text())
        course = list(csv.DictReader(Path(out, "search.csv").read_text().splitlines()))
        objective = json.loads(verdict.stdout)["objective"]
        if objective < best_known:
            Path(out, "solution.json").replace(kept := f"{out}.{problem.name}.{objective}.json")
            print(f"This is below the best known cost. The solution is kept as {kept}")
    return {
        "problem": problem.name.removesuffix(".json.gz"),
        "limit_s": limit,
        "seed": seed,
        "objective": objective,
        "best_known": best_known,
        "gap_percent": round(100 * (objective - best_known) / max(1, best_known), 2),
        "lower_bound": summary["lower_bound"],
        "first_s": summary["first_solution_s"],
        "best_s": next(row["elapsed_s"] for row in course if int(row["objective"]) == objective),
        "wall_s": round(spent.clock_s, 1),
        "processor_s": round(spent.processor_s, 1),
        "peak_mb": round(spent.peak_mb),
    }


def append(path: Path, row: dict[str, object]) -> None:
    with path.open("a", newline="") as file:
        writer = csv.DictWriter(file, list(row))
        if not file.tell():
            writer.writeheader()
        writer.writerow(row)


def print_mean_gaps(path: Path) -> None:
    gaps = defaultdict(list)
    for row in csv.DictReader(path.read_text().splitlines()):
        family = re.sub(r"(_(small|large|close|headway))?_\d+$", "", row["problem"])
        gaps[family, float(row["limit_s"])].append(float(row["gap_percent"]))
    for (family, limit), each in sorted(gaps.items()):
        print(f"{family:14} {limit:4g} s  runs {len(each):2}  mean gap {mean(each):6.2f}%")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=[""])
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--results", type=Path, default=Path("displib-results.csv"))
    given = parser.parse_args()
    folder = third_party("displib").resolve()
    rows = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    known = {row["instance"]: int(row["best_known"]) for row in rows}
    for name in given.names:
        if not any(each.startswith(name) for each in known):
            parser.error(f"no problem begins with {name}. They are: {', '.join(known)}")
    run(folder / "problems" / "swi_1.json.gz", 0, 1.0, 0)  # so that the kernels are compiled
    for name, best_known in known.items():
        if name.startswith(tuple(given.names)):
            problem = folder / "problems" / f"{name}.json.gz"
            row = run(problem, best_known, given.time_limit, given.seed)
            append(given.results, row)
            print(*(f"{key}={value}" for key, value in row.items()), flush=True)
    print_mean_gaps(given.results)


if __name__ == "__main__":
    main()
