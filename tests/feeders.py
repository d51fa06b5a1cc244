"""A small invented line whose people travel to its first station."""

from tests.railways import EIGHT, line, railway


def trips(origin, destination, passengers, start):
    band = {"start": start, "end": start + 3600}
    return {"origin": origin, "destination": destination, "passengers": passengers, **band}


def feeder_railway(start=EIGHT, **stock):
    """Six stations over 10 km, and no timetable."""
    names = "ABCDEF"
    demand = [trips(origin, "A", 900, start) for origin in names[1:]]
    demand += [trips("F", "B", 120, start), trips("E", "C", 120, start)]
    main = line({name: 500 + 2000 * n for n, name in enumerate(names)})
    return railway(main, stock={"capacity": 500, "doors": 24} | stock, demand=demand)
