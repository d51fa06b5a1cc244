"""A layout that is drawn point by point, as the planner and the engines see it.

`spans` cuts the track graph at its platforms and points. `timing_points` gathers those into
stations and junctions, and `network` makes links of the spans between them, so that trains are
planned as they are on lines. `way` finds the edges that a train's links and platforms give it, and
`layout` turns those into a path, with the speed limits and gradients that `profiles` finds.
"""
