"""The files of the timetable editors OuDia (.oud) and OuDiaSecond (.oud2)."""

from scenarios.formats.oudia.writer import write_oudia

__all__ = ["write_oudia"]
