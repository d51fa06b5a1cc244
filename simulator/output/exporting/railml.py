"""A scenario as railML, which has no `lines`: their generated layout is written as tracks."""

from pathlib import Path

from infrastructure.base.errors import InputError, OperationError
from scenarios.formats.railml.writing import write_railml
from scenarios.schema import Scenario
from simulator.studies.layout import layout

_NOTICED_S = 1.0


def write_as_railml(scenario: Scenario, path: Path) -> list[str]:
    if scenario.track or not scenario.lines:
        return write_railml(scenario, path)
    try:
        drawn = layout(scenario)
    except (InputError, OperationError) as error:
        why = str(error).splitlines()[0]
        return [f"No tracks are written, as none can be laid out: {why}", *write_railml(scenario, path)]
    assert drawn.scenario
    notes = ["The tracks are those that are generated from the lines."]
    if (difference := drawn.summary["max_difference_s"] or 0.0) >= _NOTICED_S:
        notes.append(f"On them, simulated times differ by up to {difference:.0f} s.")
    notes += [f"{each[0].upper()}{each[1:]}." for each in drawn.summary["warnings"]]
    return [*notes, *write_railml(drawn.scenario, path)]
