"""Errors in what the predictor says of passengers: their disutility, and the trains' loads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.kernels import Floats
from simulator.passengers.crowd import Crowd
from simulator.studies.validation.engines import LEVELS, SIMULATED


@dataclass(frozen=True)
class Day:
    """How the passengers fared in one engine."""

    disutility_min: float  # the mean
    loads: Floats  # at each departure from a stop

    @classmethod
    def of(cls, crowd: Crowd) -> "Day":
        disutility, calls = crowd.totals()["mean_disutility_min"], crowd.state.calls
        return cls(disutility, calls["load"][calls["last"] == 0].astype(float))


def compare(days: Sequence[Mapping[str, Day]]) -> pd.DataFrame:
    """A row for each replication and level. A prediction that is too high has a positive error."""
    rows = []
    for number, day in enumerate(days, 1):
        truth = day[SIMULATED]
        for level in LEVELS:
            predicted = day[level]
            # Departures that both leave empty would dilute the errors.
            misses = np.abs(predicted.loads - truth.loads)[predicted.loads + truth.loads > 0]
            rows.append(
                {
                    "engine": level,
                    "replication": number,
                    "simulated_min": truth.disutility_min,
                    "predicted_min": predicted.disutility_min,
                    "error_min": predicted.disutility_min - truth.disutility_min,
                    "departures": len(misses),
                    "load_mae": misses.sum() / max(len(misses), 1),
                    "load_max": misses.max(initial=0.0),
                }
            )
    return pd.DataFrame(rows)


def score(compared: pd.DataFrame, level: str) -> dict[str, Any]:
    own = compared[compared["engine"] == level]
    departures = own["departures"]
    return {
        "mean_disutility_min": float(own["predicted_min"].mean()),
        "disutility_mae_min": float(own["error_min"].abs().mean()),
        "disutility_bias_min": float(own["error_min"].mean()),
        "load_mae": float((own["load_mae"] * departures).sum() / max(departures.sum(), 1)),
        "load_max": float(own["load_max"].max()),
    }
