"""OpenStreetMap: the railways of a map, from an .osm or a .pbf file.

A map has lines on the ground, and little of what a signalman knows. It is read in steps:

1. `extract` takes the railways, their signals and their stations out of the file.
2. `chains` joins the ways into edges, and `junctions` works out from the angles which way a train
   can go at each node.
3. `layout` makes the records, with the speed limits and signals that `tags` reads.
4. `sides` finds the usual direction on each track, and `stations` places the platforms.
"""
