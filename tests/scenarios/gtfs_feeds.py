"""Small invented GTFS feeds. Places are in metres east and north of a point on the equator."""

import csv
import io
import zipfile

from scenarios.clock import format_clock, parse_clock

# Metres in a degree at the equator, on the WGS 84 ellipsoid.
EAST_M, NORTH_M = 111_319.49, 110_574.28
WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def lonlat(x, y):
    return f"{10 + x / EAST_M:.7f}", f"{y / NORTH_M:.7f}"


class Feed:
    """Its one service runs from Monday to Friday in March 2024."""

    def __init__(self, **places):
        days = dict(zip(WEEK, "1111100", strict=True))
        calendar = {"service_id": "W", **days, "start_date": "20240301", "end_date": "20240331"}
        self.tables = {"calendar": [calendar]}
        for id_, place in places.items():
            self.stop(id_, *(place if isinstance(place, tuple) else (place, 0)))

    def add(self, table, **row):
        if row not in self.tables.setdefault(table, []):
            self.tables[table].append(row)
        return self

    def stop(self, id_, x, y=0, name=None, **more):
        lon, lat = lonlat(x, y)
        name = name or f"{id_} Road"
        return self.add("stops", stop_id=id_, stop_name=name, stop_lon=lon, stop_lat=lat, **more)

    def shape(self, id_, *points):
        for order, point in enumerate(points):
            lon, lat = lonlat(*point)
            self.add(
                "shapes", shape_id=id_, shape_pt_lon=lon, shape_pt_lat=lat, shape_pt_sequence=order
            )
        return self

    def trip(self, id_, calls, route="R", kind=2, service="W", **more):
        """`calls` reads "A 8:00, B 8:03 8:04, C, D 8:09": a stop and none, one or two times."""
        self.add("routes", route_id=route, route_short_name=route, route_type=kind)
        self.add("trips", trip_id=id_, route_id=route, service_id=service, **more)
        for order, call in enumerate(calls.split(",")):
            stop, *times = call.split()
            times = [format_clock(parse_clock(time)) for time in times] or [""]
            self.add(
                "stop_times",
                trip_id=id_,
                arrival_time=times[0],
                departure_time=times[-1],
                stop_id=stop,
                stop_sequence=order * 5,
            )
        return self

    def run(self, id_, stops, start, each_s, **more):
        """A trip with the same time between all its stops."""
        start = parse_clock(start) if isinstance(start, str) else start
        calls = (f"{stop} {format_clock(start + n * each_s)}" for n, stop in enumerate(stops))
        return self.trip(id_, ",".join(calls), **more)

    def texts(self):
        for name, rows in self.tables.items():
            text = io.StringIO()
            writer = csv.DictWriter(text, list({key: 0 for row in rows for key in row}))
            writer.writeheader()
            writer.writerows(rows)
            yield f"{name}.txt", text.getvalue()

    def write(self, folder, prefix="", encode=str.encode):
        path = folder / "feed.zip"
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in self.texts():
                archive.writestr(prefix + name, encode(text))
        return path
