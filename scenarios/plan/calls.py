"""From a planned train back to the rows of a timetable.

This is the reverse of `routing`. The rows spell out the platforms, lines and tracks that the plan
chose, so that a train which is planned again from them takes the same way.
"""

from collections.abc import Container, Sequence
from itertools import groupby, pairwise

from infrastructure.network.links import Network
from infrastructure.track.graph import TrackPlatform
from scenarios.plan.trains import Train, Visit
from scenarios.schema.operation import Call


def calls_of(train: Train, network: Network, also: Container[Visit] = ()) -> list[Call]:
    """A row for each visit that had one in the timetable, and for each visit in `also`."""
    listed = [visit for visit in train.visits if _needs_a_row(visit) or visit in also]
    calls, was_fast = [], False
    for visit, following in pairwise([*listed, listed[-1]]):
        hops = [v.leaving for v in train.visits[visit.sequence : following.sequence] if v.leaving]
        fast = any(hop.link.running_line.fast for hop in hops) if hops else was_fast
        keys: dict[str, object] = {
            "train_name": train.name,
            "service": train.service or None,
            "rolling_stock": train.rolling_stock,
            "arrival": visit.planned_arrival,
            "departure": visit.planned_departure,
            "stop": None if visit.stop else False,
            "platform": _platform_name(visit, network),
            "line": hops[0].line.id if hops and len(network.places[visit.station]) > 1 else None,
            "track": None if fast == was_fast else "fast" if fast else "slow",
            "opposite_track": True if hops and hops[0].is_opposite else None,
            "next_train": train.next.id if train.next and not hops else None,
            "coupled_to": visit.coupled_to.train.id if visit.coupled_to else None,
            "boarding": None if visit.boarding else False,
            "alighting": None if visit.alighting else False,
        }
        if network.is_drawn:
            reached = train.visits[visit.sequence + 1 : following.sequence + 1]
            keys |= {"line": None, "via": _edges_into(reached, network) or None}
        given = {key: value for key, value in keys.items() if value is not None}
        calls.append(Call.model_validate({"train": train.id, "station": visit.station, **given}))
        was_fast = fast
    return calls


def _needs_a_row(visit: Visit) -> bool:
    """It has one already, or the train crosses to or from the opposite track there."""
    comes, goes = (bool(hop and hop.is_opposite) for hop in (visit.arriving, visit.leaving))
    return visit.row is not None or comes != goes


def _edges_into(visits: Sequence[Visit], network: Network) -> tuple[str, ...]:
    """Edges that fix a way on a drawn track: one for each link, and each track with no face."""
    from infrastructure.track.drawn.network import DrawnLink, DrawnNetwork  # loaded by now

    assert isinstance(network, DrawnNetwork)
    edges = []
    for visit in visits:
        assert visit.arriving and isinstance(visit.arriving.link, DrawnLink)
        edges.append(visit.arriving.link.edge)
        mark = network.passings(visit.arriving, None)[visit.platform].comes.mark
        if isinstance(mark, TrackPlatform) and not mark.has_face:
            edges.append(mark.edge.id)
    return tuple(edge for edge, _ in groupby(edges))


def _platform_name(visit: Visit, network: Network) -> str | None:
    platform = visit.platform
    if not platform.has_face or (network.is_drawn and platform.id == visit.station):
        return None
    junctions = (j for j in network.junctions.get(visit.station, ()) if platform.line in j.lines)
    return platform.full_id if any(j.lines[0] != platform.line for j in junctions) else platform.id
