"""`railmicro stock`: the library of typical vehicles."""

from pathlib import Path
from typing import Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import columns


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Show all the keys of this one.")
    ] = None,
    out: Annotated[
        Path | None, options.folder_option("Also write stock.csv and a report here.")
    ] = None,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """List the library of typical vehicles, which any scenario may name."""
    finish(simulator.stock(name), _describe, out=out, as_json=as_json, no_report=no_report)


def _describe(result: "simulator.Result") -> list[str]:
    summary = result.summary
    if "yaml" in summary:
        about = summary["vehicles"][0]["description"]
        record = (f"  {line}" for line in summary["yaml"].splitlines())
        return [f"# {about}: typical of its kind, not a real vehicle.", "rolling_stock:", *record]
    rows = [("Name", "Length", "Empty", "Power", "Top speed", "Kind")]
    rows += [
        (
            each["id"],
            f"{each['length_m']:g} m",
            f"{each['mass_t']:g} t",
            f"{each['max_power_kw']:,.0f} kW",
            f"{each['max_speed_kmh']:g} km/h",
            each["description"],
        )
        for each in summary["vehicles"]
    ]
    return [
        summary["note"],
        *columns(rows),
        "",
        "Use one:      rolling_stock: typical-emu on a train or a service, or --stock typical-emu",
        "Change one:   rolling_stock: [{id: mine, like: typical-emu, max_speed_kmh: 120}]",
        "See its keys: railmicro stock typical-emu",
    ]
