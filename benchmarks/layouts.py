"""Real maps with their feeds, imported and run with no edits. Name some to measure only those."""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import RAILMICRO, cost, third_party

MAPS = {
    "Erfurt": ("erfurt_halle", "layouts/osm/db_long_distance_2019_gtfs.zip", "2019-03-12"),
    "São Paulo": ("sao_paulo", "gtfs/sao_paulo_frequencies.zip", "2019-03-12"),
}


def main() -> None:
    for name in sys.argv[1:] or MAPS:
        place, feed, date = MAPS[name]
        files = third_party("layouts") / "osm" / f"{place}.osm.pbf", third_party("") / feed
        with TemporaryDirectory() as folder:
            scenario, results = Path(folder) / "scenario", Path(folder) / "results"
            costs = (
                cost([*RAILMICRO, "import", *files, "--date", date, "--out", scenario]),
                cost([*RAILMICRO, "run", scenario, "--out", results]),
            )
            summary = json.loads((results / "summary.json").read_text(encoding="utf-8"))
        print(
            f"{name}: {summary['trains_completed']:,} of {summary['trains']:,} trains,"
            f" {summary['punctuality']:.1%} within 180 s, worst"
            f" {summary['max_arrival_delay_s']:.0f} s; import {costs[0].processor_s:.0f} s and run"
            f" {costs[1].processor_s:.0f} s of processor time,"
            f" {max(each.peak_mb for each in costs):.0f} MB"
        )


if __name__ == "__main__":
    main()
