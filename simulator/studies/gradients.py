"""The gradients on a train's way, for the pictures of its speed."""

from collections.abc import Iterable

import pandas as pd

from scenarios.railway import Movement


def gradients_table(movements: Iterable[Movement], start: float, end: float) -> pd.DataFrame:
    """Each change between two distances from the train's origin, and a row for each of those."""
    steps = [
        (movement.distance + distance, 1000 * gradient)
        for movement in movements
        for distance, gradient in movement.blocks.profile.gradients.travelled(
            movement.blocks.stations[0], movement.blocks.stations[-1]
        )
    ]
    table = pd.DataFrame(
        [step for step in steps if step[0] < end], columns=["distance_m", "permille"]
    )
    table["distance_m"] = table["distance_m"].clip(lower=start)
    table = table.drop_duplicates("distance_m", keep="last")
    return pd.concat([table, table.tail(1).assign(distance_m=end)], ignore_index=True)
