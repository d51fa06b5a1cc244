"""GTFS feeds: reading one day's rail, metro and tram services, and writing a timetable as a feed.

A feed lists trips and their stops, but no track. Reading it, which `draft` leads, goes in steps:

1. `feed`, `routes`, `days` and `trips` read the trips of one day.
2. `misplaced` moves stops that cannot be where the feed puts them.
3. `stations` merges stops into stations, and `timetable` turns trips into trains.
4. `network` infers the links between stations, with distances from `shapes`, and makes lines.
5. `portions` finds the trips that are one train, for all or part of their way.
6. `calls` writes the timetable's rows, and `notes` what was assumed and what looks doubtful.

`writer` goes the other way, with `geography` and `publisher` to supply what a scenario lacks.
"""
