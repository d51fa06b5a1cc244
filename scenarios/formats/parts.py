"""What a reader finds in its files: a layout, vehicles, a timetable, or any of them together.

A reader gives only what its files say, as records of the scenario file. `importing` puts the parts
of all the files together, and `completion` supplies what none of them gave.
"""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from scenarios.formats.completion.modes import Mode
from scenarios.schema import Scenario
from scenarios.schema.signalling import Signalling
from scenarios.schema.stock import RollingStock
from scenarios.schema.track import TrackLayout, TrackStation


@dataclass(frozen=True)
class Options:
    """The user's choices. `railmicro.import_files` describes them."""

    date: str | datetime.date | None = None
    routes: Sequence[str] = ()
    exclude_trips: Sequence[str] = ()
    timetable: str | int | None = None
    distances: str | Path | None = None
    railways: Sequence[str] = ()
    side: str | None = None
    modes: Sequence[Mode] = ()  # not the user's: those that readers earlier in the table found


@dataclass(frozen=True)
class Layout:
    """A file's track, with nothing supplied.

    By default signals are supplied only if it has none, and so are speed limits.
    """

    source: str  # the file, for messages
    track: TrackLayout
    name: str = ""
    signalling: Signalling | None = None
    railways: Mapping[str, str] = field(default_factory=dict)  # each edge's kind, on a map
    patchy: bool = False  # its signals and limits may be missing in places, as on a map
    unlimited: bool = False  # track with no speed limit really has none
    counts: Mapping[str, float] = field(default_factory=dict)  # where the graph's own would mislead


@dataclass(frozen=True)
class Draft:
    """A timetable, in a scenario that is not yet complete. It takes one of three forms:

    - With `lines`, each listing its stations by rising `position_m`. `modes` is by line.
    - With the layout's `track`, perhaps added to, on which its calls are already placed. `modes`
      is by service, and a service that it leaves out is main-line rail.
    - With neither, but with `stations`, whose ids, names and coordinates find them on the layout.
      `modes` is by service.

    A train may name its `rolling_stock`, from the vehicles given or the draft's own.
    """

    scenario: Scenario
    modes: Mapping[str, Mode] = field(default_factory=dict)
    stations: Sequence[TrackStation] = ()
    whole: bool = False  # it has every train on its lines, as an operator's own timetable does
    figures: Mapping[str, object] = field(default_factory=dict)  # more keys for the summary
    complete: bool = False  # it is a whole scenario that we wrote, so nothing is to be supplied


# A timetable is read last, since it may depend on the layout, if there is one, and the vehicles.
Timetable = Callable[[Layout | None, Sequence[RollingStock]], Draft]


@dataclass(frozen=True)
class Parts:
    layout: Layout | None = None
    vehicles: Sequence[RollingStock] = ()
    timetable: Timetable | None = None
    notes: Sequence[str] = ()  # what was ignored or assumed, for the scenario's `assumptions`
    modes: Sequence[Mode] = ()  # of the timetable's trains, by which a map knows what to read
