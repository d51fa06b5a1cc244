"""From a chosen set of holds to what a dispatcher is told, and the edits that carry it out."""

from collections.abc import Iterator

import pandas as pd

from scenarios.schema.edits import Edit
from simulator.studies.holding.trials import INSTANT, Day, Hold, Outcome

_NOTICEABLE = 0.01  # minutes
_COLUMNS = ["action", "station", "feeder", "connecting", "seconds", "gain", "lose", "saved_min"]


def advice_table(day: Day, best: Outcome) -> pd.DataFrame:
    """A row for each hold and each release, set against doing just that one thing the other way."""
    chosen, people = day.each_passenger(best.holds)
    rows = []
    changed = best.held | (best.holds - day.planned)
    changed |= {h for h in day.as_it_stands.held if h.shortfall(best.times) > INSTANT}
    for hold in sorted(changed, key=lambda hold: (best.times[2 * hold.connecting + 1], hold)):
        other, others = day.each_passenger(best.holds ^ {hold})
        leaves, edit, saved = 2 * hold.connecting + 1, day.edit(hold), others - people
        rows.append(
            (
                "hold" if hold in best.held else "promise" if hold in best.holds else "release",
                edit.station,
                edit.feeder,
                edit.connecting,
                abs(chosen.times[leaves] - other.times[leaves]),
                int((saved > _NOTICEABLE).sum()),
                int((saved < -_NOTICEABLE).sum()),
                float(saved.sum()),
            )
        )
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.assign(advice=[_sentence(*row) for row in rows])


def _sentence(
    action: str,
    station: str | None,
    feeder: str | None,
    connecting: str | None,
    seconds: float,
    gain: int,
    lose: int,
    saved: float,
) -> str:
    what = {
        "hold": f"Hold {connecting} at {station} for {seconds:.0f} s, for {feeder}",
        "release": f"Let {connecting} leave {station} without waiting {seconds:.0f} s for {feeder}",
        "promise": f"Announce that {connecting} will wait at {station} for {feeder}, if need be",
    }[action]
    return f"{what}: {gain:,} people gain, {lose:,} lose, {saved:,.0f} min saved"


def edits_for(day: Day, best: Outcome) -> Iterator[Edit]:
    """Planned connections that cost nothing are left as they are."""
    if best is day.as_it_stands:
        return
    firm = {
        Hold(w.connecting.index, w.feeder.index, w.transfer) for w in day.waits if w.limit > 1e9
    }
    for hold in sorted(day.planned - best.holds):
        if any(hold.shortfall(times) > INSTANT for times in (best.times, *best.announced)):
            yield day.edit(hold, "disconnect")
    yield from map(day.edit, sorted(best.holds - firm))
