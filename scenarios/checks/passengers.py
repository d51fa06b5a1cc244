"""Checks on the passengers' settings and on transfers."""

from contextlib import suppress

from infrastructure.base.errors import InputError
from scenarios.checks.findings import Findings
from scenarios.convert.infrastructure import network_of
from scenarios.schema import Key, Scenario
from scenarios.schema.passengers import Crowding


def check_passengers(scenario: Scenario, found: Findings) -> None:
    given, types = scenario.passengers, ("passengers", "types")
    if types not in found.damaged and not any(share for _, share in given.types):
        found.add(types, "no type of passenger has a share", "Give one more than 0")
    if isinstance(given.weights.crowding, Crowding):
        _check_crowding(("passengers", "weights", "crowding"), given.weights.crowding, found)


def _check_crowding(key: Key, crowding: Crowding, found: Findings) -> None:
    stated = [
        name
        for name in ("exponent", "alpha", "beta")
        if getattr(crowding, name) != Crowding.model_fields[name].default
    ]
    if crowding.table and stated:
        found.add(key, f"crowding has both a table and {' and '.join(stated)}", "Keep one form")
    elif crowding.exponent and "beta" in stated:
        found.add(key, "crowding has both an exponent and beta", "Keep one form")
    points = [((*key, "table", n), point) for n, point in enumerate(crowding.table)]
    for again, first in found.repeats((at, point.load) for at, point in points):
        load = crowding.table[int(again[-1])].load
        found.add(
            again, f"load {load:g} is listed twice, first at {found.where(first)}", "Keep one"
        )


def check_transfers(scenario: Scenario, found: Findings) -> None:
    """Check the platforms that transfers name. The network is built, to include default ones."""
    rows = [(("transfers", n), row) for n, row in enumerate(scenario.transfers)]
    naming = [(key, row) for key, row in rows if row.from_platform or row.to_platform]
    if not naming:
        return
    platforms: dict[str | None, dict[str, None]] = {None: {}}
    with suppress(InputError):  # the lines' own faults are reported when the plan is made
        for line in network_of(scenario).lines.values():
            for station in line.stations:
                names = dict.fromkeys(n for p in station.platforms for n in (p.id, p.full_id))
                platforms.setdefault(station.id, {}).update(names)
                platforms[None].update(names)
    for key, row in naming:
        known = platforms.get(row.station)
        for end in ("from_platform", "to_platform"):
            if known and (name := getattr(row, end)) and name not in known:
                at = f" at {row.station!r}" if row.station else ""
                found.unknown((*key, end), "platform", name, known, at)
