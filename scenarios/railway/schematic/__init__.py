"""The track plan: a schematic drawing of a layout, as on a signaller's panel, and its map.

Tracks run from left to right in rows. Distances are not to scale: a length of track is drawn in
proportion to its square root, so that a throat and the open line both show. `generated` draws the
layout made from `lines`. `drawn` draws a `track`, whose places `arrangement` works out. Both give
`shapes`, and the way of any movement over them.
"""

from scenarios.railway import Railway
from scenarios.railway.schematic.drawn import DrawnSchematic
from scenarios.railway.schematic.generated import GeneratedSchematic
from scenarios.railway.schematic.shapes import Shape

__all__ = ["DrawnSchematic", "GeneratedSchematic", "Shape", "schematic_of"]


def schematic_of(railway: Railway) -> DrawnSchematic | GeneratedSchematic:
    if graph := getattr(railway.plan.network, "graph", None):
        return DrawnSchematic(graph)
    return GeneratedSchematic(railway)
