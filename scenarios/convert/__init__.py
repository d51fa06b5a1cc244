"""From the file's records, in the planner's units, to the SI objects that the engines use.

A scenario is written in km/h, tonnes and kilonewtons, and leaves much to defaults. The packages
`infrastructure` and `rollingstock` know only SI units and nothing of the file. The modules here
convert the units and fill in the defaults, for lines and signalling (`infrastructure`) and for
rolling stock (`vehicles`).
"""
