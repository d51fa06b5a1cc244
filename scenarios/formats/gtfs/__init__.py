"""GTFS feeds: reading one day's rail, metro and tram services, and writing a timetable as a feed.

A feed lists trips and their stops, but no track. Reading it, which `draft` leads, goes in steps:

1. `feed`, `routes`, `days` and `trips` read the trips of one day.
2. `stations` merges stops into stations, and `timetable` turns trips into trains.
3. `network` infers which stations are neighbours, with distances from `shapes`.
4. `lines` strings those links into lines.

`writer` goes the other way, with `geography` and `publisher` to supply what a scenario lacks.
"""
