"""The time that temporary speed limits add to a link.

Where the scenario says how the train moves, the loss is the difference between its fastest runs
with and without the limits, so it includes braking and accelerating again. Otherwise it is
estimated from the length that is restricted.

A link's loss depends only on the restrictions that lie on it, so adding or lifting one changes no
other link's weight.
"""

from collections.abc import Sequence
from itertools import pairwise

from infrastructure.base.errors import InputError
from infrastructure.network.profiles import Profile, Steps
from rollingstock.driving.boundary import fastest_from, stopping_places
from rollingstock.driving.strategies import Stall
from rollingstock.dynamics.course import Course
from rollingstock.vehicle import Vehicle
from scenarios.convert.signalling import signalling_of
from scenarios.convert.vehicles import vehicle_of
from scenarios.plan.restrictions import Cap, capped, caps_on
from scenarios.plan.trains import Visit
from scenarios.railway import has_physics
from scenarios.schema import Scenario
from scenarios.schema.operation import SpeedRestriction
from simulator.graph.weights.selectors import last_stop, next_stop


class Slowing:
    def __init__(self, scenario: Scenario) -> None:
        self._vehicles = _vehicles(scenario)
        self._top_speed = signalling_of(scenario, None).top_speed if self._vehicles else 0.0
        self._known: dict[object, list[float]] = {}

    def loss(self, restrictions: Sequence[SpeedRestriction], visit: Visit, usual: float) -> float:
        """The seconds lost on the link out of a visit, which otherwise takes `usual` seconds."""
        if vehicle := self._vehicles.get(visit.train.rolling_stock):
            try:
                return self._by_motion(restrictions, visit, vehicle)
            except Stall:  # it needed its momentum; the microsimulation reports that
                pass
        return _by_length(caps_on(restrictions, (visit, visit.after)), visit, usual)

    def _by_motion(
        self, restrictions: Sequence[SpeedRestriction], visit: Visit, vehicle: Vehicle
    ) -> float:
        """The loss from stop to stop, shared among the links by the length that is restricted.

        A standing train extends either side of its stop, so a limit near the stop can also slow the
        run before or after. That loss is counted here, unless that run is itself restricted.
        """
        start, end = last_stop(visit), next_stop(visit.after)
        first = last_stop(start.before) if start.arriving else start
        last = next_stop(end.after) if end.leaving else end
        visits = visit.train.visits[first.sequence : last.sequence + 1]
        caps = caps_on(restrictions, visits)
        key = (vehicle, caps, last.stop, *((v.leaving, v.stop, v.platform) for v in visits[:-1]))
        if key not in self._known:
            self._known[key] = self._leg_losses(visits, caps, vehicle)

        def restricted(one: Visit, other: Visit) -> float:
            stretch = visit.train.visits[one.sequence : other.sequence + 1]
            return sum(far - near for near, far, _ in caps_on(restrictions, stretch))

        legs = [(a, b) for a, b in pairwise((first, start, end, last)) if a is not b]
        total = sum(
            loss
            for leg, loss in zip(legs, self._known[key], strict=True)
            if leg[0] is start or not restricted(*leg)
        )
        return total * restricted(visit, visit.after) / restricted(start, end)

    def _leg_losses(
        self, visits: Sequence[Visit], caps: Sequence[Cap], vehicle: Vehicle
    ) -> list[float]:
        profile = _profile(visits, vehicle.length, self._top_speed)
        free, slowed = (Course.build(p, vehicle) for p in (profile, capped(profile, caps)))
        stops = [v for v in visits if v.stop or v is visits[0] or v is visits[-1]]
        heads = [v.distance - visits[0].distance + vehicle.length / 2 for v in stops]

        def seconds(course: Course, n: int) -> float:
            stop = heads[n + 1] if stops[n + 1].stop else stopping_places(course, heads)[-1]
            curve = fastest_from(course, heads[n], stop, at_speed=not stops[n].stop)
            return curve.time_at(heads[n + 1])

        return [max(seconds(slowed, n) - seconds(free, n), 0.0) for n in range(len(stops) - 1)]


def _by_length(caps: Sequence[Cap], visit: Visit, usual: float) -> float:
    """The loss in seconds, without braking or accelerating.

    It is the sum of length × (1 / limit - 1 / the link's mean speed), in m and m/s, over the
    stretches where the limit is the lower speed.
    """
    pace = usual / (visit.after.distance - visit.distance)
    loss = 0.0
    for start, end in pairwise(sorted({edge for cap in caps for edge in cap[:2]})):
        paces = [1 / speed for near, far, speed in caps if near <= start and end <= far]
        loss += (end - start) * (max([pace, *paces]) - pace)
    return loss


def _vehicles(scenario: Scenario) -> dict[str | None, Vehicle]:
    """Those that are described well enough to move."""
    found: dict[str | None, Vehicle] = {}
    for n, stock in enumerate(scenario.rolling_stock if has_physics(scenario) else ()):
        try:
            found[stock.id] = vehicle_of(stock, scenario.where("rolling_stock", n))
        except InputError:
            continue
    return found


def _profile(visits: Sequence[Visit], length: float, top_speed: float) -> Profile:
    """The lines' profiles end to end from the first visit. It needs no track graph."""
    limits: list[tuple[float, float]] = []
    gradients: list[tuple[float, float]] = []
    curvatures: list[tuple[float, float]] = []
    for visit in visits[:-1]:
        hop, run = visit.leaving, visit.distance - visits[0].distance
        assert hop
        profile, ends = (
            hop.line.profile,
            [hop.line.stations[n].position for n in (hop.start, hop.end)],
        )
        limits += ((run + d, min(v, top_speed)) for d, v in profile.limits.travelled(*ends))
        gradients += ((run + d, v * hop.direction) for d, v in profile.gradients.travelled(*ends))
        curvatures += ((run + d, v) for d, v in profile.curvatures.travelled(*ends))
    platforms = [
        (v.distance - length, v.distance + length, v.platform.speed)
        for v in visits
        if v.platform.speed
    ]
    profile = Profile(Steps.of(limits), Steps.of(gradients), Steps.of(curvatures))
    return capped(profile, platforms, -visits[0].distance)
