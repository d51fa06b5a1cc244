"""From the file's signalling, for the railway and its lines and stretches, to the systems."""

from math import inf
from typing import cast

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.profiles import Steps
from infrastructure.signalling.system import Settings, Signalling
from infrastructure.signalling.systems import SYSTEMS, system_named
from scenarios.schema import Scenario, signalling
from scenarios.schema.infrastructure import Line

MIXED = "mixed"  # stands for the scenario's own signalling, where that has several systems


def signalling_of(scenario: Scenario, system: str | None = None) -> Signalling:
    """The scenario's signalling. A named `system` takes the place of every line's own."""
    if system and system not in SYSTEMS:
        mend = f"Use {' or '.join(SYSTEMS)}"
        raise InputError(Problem("signalling", f"{system!r} is unknown", mend))
    if scenario.track:
        own = scenario.signalling.model_copy(update={"system": system} if system else {})
        return system_named(own.system)(cast(Settings, own))
    numbers: dict[signalling.Signalling, int] = {}
    zones = {}
    for line in scenario.lines:
        steps = []
        for start, settings in settings_along(scenario, line):
            chosen = settings.model_copy(update={"system": system}) if system else settings
            steps.append((start, numbers.setdefault(chosen, len(numbers))))
        zones[line.id] = Steps.of(steps)
    systems = [system_named(each.system)(cast(Settings, each)) for each in numbers]
    if len(systems) == 1:
        return systems[0]

    from infrastructure.signalling.by_stretch import ByStretch  # it brings in NumPy

    return ByStretch(cast(Settings, scenario.signalling), systems, zones)


def settings_along(scenario: Scenario, line: Line) -> list[tuple[float, signalling.Signalling]]:
    """Each position on a line from which settings hold, and the settings. The first is -inf."""
    own = _overridden(scenario.signalling, line.signalling)
    stretches = sorted(line.signalling_stretches, key=lambda stretch: stretch.from_m)
    return [(-inf, own), *((each.from_m, _overridden(own, each)) for each in stretches)]


def systems_named(scenario: Scenario) -> list[str]:
    """The systems that the scenario's lines use, each once."""
    if scenario.track:
        return [scenario.signalling.system]
    along = (settings_along(scenario, line) for line in scenario.lines)
    return list(dict.fromkeys(settings.system for steps in along for _, settings in steps))


def system_name(scenario: Scenario, chosen: str | None) -> str:
    """For a summary: the system that a caller chose, or else the scenario's own, or `MIXED`."""
    own = systems_named(scenario)
    return chosen or (own[0] if len(own) == 1 else MIXED)


def _overridden(
    settings: signalling.Signalling, local: signalling.LineSignalling | None
) -> signalling.Signalling:
    if local is None:
        return settings
    given = {key: getattr(local, key) for key in signalling.LineSignalling.model_fields}
    return settings.model_copy(update={k: v for k, v in given.items() if v not in (None, ())})
