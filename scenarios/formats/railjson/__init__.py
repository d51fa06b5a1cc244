"""OSRD's RailJSON: an infrastructure, rolling stock and train schedules, in any number of files.

`reader` sorts the files, and `records` checks them. `layout` and `stock` turn the first two into
our records. A schedule gives only waypoints and a few times, from which OSRD works out the rest,
and so do we: `schedules` reads both of its formats, `ways` finds each train's way, and `timetable`
runs it alone to give it times.
"""
