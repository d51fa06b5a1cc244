"""Where trains stand short of a blockage, for drawing only.

The predictor has times at stations alone, and a straight line between two of them would show a held
train creeping through the blocked track. So such a run is drawn at its planned pace up to the
blockage, and standing there until that is cleared.
"""

from collections.abc import Iterable

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.plan.incidents import Incident
from simulator.desk.timetable import Timetable
from simulator.report.charts import Json


def stands(timetable: Timetable, times: Floats, incidents: Iterable[Incident]) -> Json:
    """As the diagram's `trajectory`: two points for each stand, train by train."""
    points: list[tuple[int, float, float]] = []
    for incident in (each for each in incidents if each.kind == "blockage"):
        under_way = (times[:-1, 1] < incident.end) & (times[1:, 0] > incident.end)
        for row in np.flatnonzero(under_way).tolist():
            visit = timetable.visits[row]
            for ends in incident.after(visit)[:1]:
                share = ends[0] / (visit.after.distance - visit.distance)
                reaches = times[row, 1] + share * (visit.after.arrival - visit.departure)
                if incident.start < reaches < incident.end:
                    place = visit.distance + ends[0]
                    points += [(row, reaches, place), (row, incident.end, place)]
    rows, time_s, distance_m = np.array(sorted(points)).reshape(-1, 3).T
    first = np.searchsorted(rows, timetable.first)
    return {"first": first, "time_s": time_s, "distance_m": distance_m}
