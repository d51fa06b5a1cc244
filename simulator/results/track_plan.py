"""The detail `track_plan`: a layout's schematic plan and its map, as a table of points."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from scenarios.railway import Railway
from scenarios.railway.schematic import DrawnSchematic, GeneratedSchematic, Shape, schematic_of
from simulator.results.tables import Text, frame

if TYPE_CHECKING:
    import pandas as pd

_VIEWS = ("plan", "map")


def shapes_table(shapes: Sequence[Shape]) -> pd.DataFrame:
    """A row for each point of each shape, on the plan and then on the map."""
    lines = [
        (number, view, line.points)
        for number, shape in enumerate(shapes)
        for view, line in enumerate((shape.plan, shape.map))
        if line
    ]
    counts = [points.shape[1] for *_, points in lines]
    numbers, views = np.repeat([line[:2] for line in lines], counts, axis=0).T
    along, x, y = np.concatenate([points for *_, points in lines], axis=1)
    columns: dict[str, object] = {"shape": numbers}
    for key, heading in (("kind", "kind"), ("name", "label"), ("station", "station")):
        words = Text.of(getattr(shape, key) for shape in shapes)
        columns[heading] = Text(words.codes[numbers], words.names, categorical=True)
    columns["view"] = Text(views, _VIEWS, categorical=True)
    return frame(columns | {"along_m": along, "x": x, "y": y})


def marked(
    railway: Railway, schematic: DrawnSchematic | GeneratedSchematic, sections: Mapping[str, str]
) -> Iterator[Shape]:
    """The critical sections, as trains run over them. `sections` has a remark for each name."""
    seen = set()
    for path, movement in {m.blocks.path: m for m in railway.movements}.items():
        way = None
        for part in path.path_sections:
            if (name := part.section.name) in sections:
                way = way or schematic.way(movement)
                shape = way.between(part.start, part.end)
                ends = frozenset(map(tuple, shape.plan.points[1:, [0, -1]].T.round(2).tolist()))
                if (name, ends) not in seen:
                    seen.add((name, ends))
                    yield shape._replace(kind="critical", name=f"{name}: {sections[name]}")


def track_plan(railway: Railway, critical: Mapping[str, str]) -> pd.DataFrame:
    """The plan of a railway on which no day is replayed."""
    schematic = schematic_of(railway)
    return shapes_table([*schematic.shapes, *marked(railway, schematic, critical)])
