"""Readers and writers for other tools' files.

`importing` takes any mix of a timetable, a layout and vehicles. `readers` is the table of their
formats, and `parts` says what a reader gives. No format says all that a simulation needs:
`completion` supplies the rest for a timetable alone, and `layout_completion` for a real layout.
`single_run` reads the files for one train on one path.
"""
