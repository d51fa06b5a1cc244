"""The fixed railway: lines, stations, track and signals.

It is described at two scales. `network` is the planner's, with lines, stations and the links
between them. `track` is the signaller's, with sections, points and blocks. `signalling` says what
the signals show, and `base` holds the errors, units and tools that every package needs. Nothing
here reads a scenario file, and all quantities are in SI units.
"""

__all__: list[str] = []
