"""The panel on the train chosen in the diagram."""

import pandas as pd

from simulator.report.charts import GREEN, ORANGE, PINK, SKY, VERMILION, Json
from simulator.report.packing import pack_by_train
from simulator.report.panels import Panel
from simulator.results import Result


def chosen_train(result: Result) -> Panel:
    """The speed curve, calls and holds of the train chosen in the diagram before this panel."""
    trains = pd.Index(result["visits"]["train"].unique())
    data: Json = {"aspects": _aspects(result)}
    for name, steps, words in (
        ("limits", {"distance_m": 1, "limit_kmh": 0.1}, ()),
        ("gradients", {"distance_m": 1, "permille": 0.01}, ()),
        ("signals", {"distance_m": 1, "time_s": 1}, ("signal", "aspect")),
        ("holds", {"time_s": 1, "seconds": 0.1}, ("station", "cause", "by_train")),
    ):
        if name in result:
            data[name] = pack_by_train(result[name], trains, steps, words)
    return Panel("train", "Chosen train", data, scripts=("diagram/train.js",))


def _aspects(result: Result) -> list[tuple[str, str, str]]:
    """Each aspect's name, colour and marker, so that colour alone never tells them apart."""
    names = [a.name for a in result.scenario.signalling.aspects] if result.scenario else []
    cautions = [(ORANGE, "triangle-up"), (SKY, "diamond"), (PINK, "triangle-down")]
    looks = [(VERMILION, "square"), *(cautions[i % 3] for i in range(len(names) - 2))]
    found = dict(zip(names, [*looks, (GREEN, "circle")], strict=False))
    if "signals" in result:  # cab signalling and other stretches have aspects of their own
        for name in result["signals"]["aspect"].unique():
            found.setdefault(
                name, {"stop": looks[0], "go": (GREEN, "circle")}.get(name, cautions[0])
            )
    return [(name, *look) for name, look in found.items()]
