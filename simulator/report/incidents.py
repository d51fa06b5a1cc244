"""The list of a day's incidents."""

from typing import Any

import pandas as pd

from simulator.report.panels import Panel, clock, duration, table
from simulator.results import Result


def incident_panels(result: Result) -> list[Panel]:
    if "incidents" not in result:
        return []
    rows = result["incidents"]
    rows = rows.assign(
        kind=rows["kind"].str.replace("_", " "), where=list(map(_where, rows.to_dict("records")))
    )
    rows = rows.drop_duplicates(["incident", "where"])
    headings = {"incident": "Incident", "kind": "Kind", "train": "Train", "where": "Where"}
    headings |= {"start_s": "From", "end_s": "Until"}
    caption = "Those with a place are shaded on the diagram."
    if "holds" in result:
        holds = result["holds"].groupby("incident")
        rows["trains"] = rows["incident"].map(holds["train"].nunique()).fillna(0).astype(int)
        rows["lost"] = rows["incident"].map(holds["seconds"].sum()).fillna(0.0)
        headings |= {"trains": "Trains held", "lost": "Time lost"}
        caption += " Trains that only queued behind another are not counted."
    elif "causes" in result:
        late = result["causes"].groupby("incident")["train"].nunique()
        rows["trains"] = rows["incident"].map(late).fillna(0).astype(int)
        headings["trains"] = "Trains made late"
    formats = {"start_s": clock, "end_s": clock, "lost": duration}
    return [table("Incidents", rows, headings, formats=formats, trains=("train",), caption=caption)]


def _where(row: dict[Any, Any]) -> str | None:
    if pd.notna(edge := row.get("edge")):
        offsets = dict.fromkeys(f"{row[key]:,.0f}" for key in ("from_offset_m", "to_offset_m"))
        return f"edge {edge}, {' to '.join(offsets)} m"
    if pd.isna(row["line"]):
        return None
    ends = dict.fromkeys(f"{row[key] / 1000:.2f}" for key in ("from_m", "to_m"))
    parts = row["line"], row["direction"], row["track"], f"km {' to '.join(ends)}"
    return ", ".join(part for part in parts if pd.notna(part))
