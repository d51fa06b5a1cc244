"""From a chosen set of holds to what a dispatcher is told, and the edits that carry it out.

There are three actions. To *hold* is to keep a train for its feeder. To *release* is to let it go
although it was to wait. To *promise* is to announce a connection for which, in the end, the train
need not wait; that still matters, since passengers choose routes by what they are told.
"""

from collections.abc import Callable, Iterator
from functools import cache
from math import nan
from typing import Any

import pandas as pd

from scenarios.plan.events import departure_at
from scenarios.schema.edits import Edit
from simulator.studies.holding.trials import INSTANT, Day, Hold, Outcome

_NOTICEABLE = 0.01  # minutes
_COLUMNS = ["action", "station", "feeder", "connecting", "seconds", "gain", "lose", "saved_min"]


def advice_table(day: Day, best: Outcome, in_time: Callable[[], bool]) -> pd.DataFrame:
    """A row for each action, with its effect against deciding just that one the other way.

    For a hold that was to be made anyway, the effect is worked out only while there is time.
    """
    stands = day.as_it_stands
    changed = best.held | (best.holds - day.planned)
    changed |= {hold for hold in stands.held - best.holds if day.wait(hold, best.times) > INSTANT}
    chosen = cache(lambda: day.each_passenger(best.holds))
    rows: list[tuple[Any, ...]] = []
    for hold in sorted(changed, key=lambda hold: (hold in best.held & stands.held, hold)):
        action = "hold" if hold in best.held else "promise" if hold in best.holds else "release"
        edit, leaves = day.edit(hold), departure_at(hold.connecting)
        seconds, effect = max(day.wait(hold, best.times), 0.0), None
        weigh = hold not in best.held & stands.held or in_time()
        if weigh and (this := chosen()) and (other := day.each_passenger(best.holds ^ {hold})):
            seconds, saved = abs(this[0].times[leaves] - other[0].times[leaves]), other[1] - this[1]
            gain, lose = int((saved > _NOTICEABLE).sum()), int((saved < -_NOTICEABLE).sum())
            effect = gain, lose, float(saved.sum())
            if action == "hold" and seconds <= INSTANT:  # it stands that long for another reason
                action = "promise"
                if not gain and not lose:
                    continue
        what = action, edit.station, edit.feeder, edit.connecting, seconds
        feeder, connecting = day.plan.visits[hold.feeder], day.plan.visits[hold.connecting]
        labels = connecting.station_name, feeder.train.label, connecting.train.label
        told = _sentence(action, *labels, seconds, effect) + " (as already planned)" * (
            hold in best.held & stands.held
        )
        rows.append((best.times[leaves], *what, *(effect or [nan] * 3), told))
    rows.sort(key=lambda row: row[0])
    return pd.DataFrame([row[1:] for row in rows], columns=[*_COLUMNS, "advice"])


def _sentence(
    action: str,
    station: str | None,
    feeder: str | None,
    connecting: str | None,
    seconds: float,
    effect: tuple[int, int, float] | None,
) -> str:
    what = {
        "hold": f"Hold {connecting} at {station} for {seconds:.0f} s, for {feeder}",
        "release": f"Let {connecting} leave {station} without waiting {seconds:.0f} s for {feeder}",
        "promise": f"Announce that {connecting} will wait at {station} for {feeder}, if need be",
    }[action]
    if effect is None:
        return what
    gain, lose, saved = effect
    return f"{what}: {gain:,} people gain, {lose:,} lose, {abs(saved):,.0f} min " + (
        "saved" if saved >= 0 else "lost"
    )


def edits_for(day: Day, best: Outcome) -> Iterator[Edit]:
    """The edits that turn the scenario's connections into the chosen holds.

    A planned connection that was not chosen is left in place if it keeps no train waiting.
    """
    if best is day.as_it_stands:
        return
    firm = {
        Hold(w.connecting.index, w.feeder.index, w.transfer) for w in day.waits if w.limit > 1e9
    }
    for hold in sorted(day.planned - best.holds):
        if any(wait > INSTANT for wait in day.waits_in(hold, best)):
            yield day.edit(hold, "disconnect")
    yield from map(day.edit, sorted(best.holds - firm))
