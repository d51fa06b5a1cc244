"""The files of the Japanese timetable editors OuDia (.oud) and OuDiaSecond (.oud2).

Such a file holds one list of stations and one or more timetables. Every train runs down or up that
list, with an *item* for each row. A branch is shown by listing its junction again, and there are no
distances.

Reading, which `draft` leads, parses the text (`syntax`, `document`, `runs`), finds the stations and
the trains (`stations`, `trains`, `workings`), and estimates the `distances`. `writer` goes the
other way, with `layout` to flatten a network into one list.

The format's names are Japanese: Rosen is the line, Eki a station, Dia a timetable, Ressya a train,
Ressyasyubetsu a class of train, EkiJikoku a train's times, Kudari down and Nobori up.
"""

from scenarios.formats.oudia.writer import write_oudia

__all__ = ["write_oudia"]
