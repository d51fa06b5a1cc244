"""A result or a timetable as files: the results folder, and other programs' formats."""
