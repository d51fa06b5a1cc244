"""A scenario as railML, which has no `lines`: their generated layout is written as tracks."""

from pathlib import Path

from infrastructure.base.errors import InputError, OperationError
from scenarios.formats.railml.writing import write_railml
from scenarios.schema import Scenario
from simulator.studies.layout import layout


def write_as_railml(scenario: Scenario, path: Path) -> list[str]:
    if scenario.track or not scenario.lines:
        return write_railml(scenario, path)
    try:
        drawn = layout(scenario)
    except (InputError, OperationError) as error:
        why = str(error).splitlines()[0]
        return [
            f"No tracks are written, as none can be laid out: {why}",
            *write_railml(scenario, path),
        ]
    assert drawn.scenario
    notes = ["The tracks are those that are generated from the lines."]
    if difference := drawn.summary["max_difference_s"]:
        notes.append(f"On them, simulated times differ by up to {difference:g} s.")
    notes += [f"{each[0].upper()}{each[1:]}." for each in drawn.summary["warnings"]]
    if len(notes) == 1 and difference is not None:
        return [*notes, *write_railml(drawn.scenario, path)]
    notes.append(
        "The lines are kept in the extension, and are imported while the file is unchanged."
    )
    return [*notes, *write_railml(drawn.scenario, path, as_lines=scenario)]
