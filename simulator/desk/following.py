"""A log that may still be growing.

Its file is looked at whenever a page asks for news, and read again if it has changed. A writer may
be caught in the middle of a row, so a text file that does not end its last line is left until it
has been still for a while. If the file cannot be read, the last good reading stays in use.
"""

import os
import time
from pathlib import Path

from scenarios.logs import Log, LogSettings, LogSource, read_log
from scenarios.logs.settings import read_settings
from scenarios.schema import Scenario
from simulator.studies.forecast.known import chosen_day

_STILL_S = 5.0
_TEXT = (".csv", ".tsv", ".txt")
_NEARLY_OVER_S = 600.0


class FollowedLog:
    def __init__(
        self, source: LogSource, settings: LogSettings, day: str | None, scenario: Scenario
    ) -> None:
        """With no `day`, the log's last is taken."""
        self._source, self._settings, self._scenario = source, settings, scenario
        table = None if isinstance(source, Log) else read_settings(source, settings)[0]
        self._file = table if isinstance(table, Path) else None
        self._read_at = self._stamp()
        self.log = read_log(source, settings)
        self.day = chosen_day(self.log, max(self.log.days) if day is None else day)

    @property
    def span(self) -> tuple[float, float]:
        """The day's first and latest actual times. If it has none, both are its first planned."""
        events = self.log.events[self.log.events["day"] == self.day]
        actual = events["actual_s"].dropna()
        times = actual if len(actual) else events["planned_s"].nsmallest(1)
        return max(float(times.min()), 0.0), max(float(times.max()), 0.0)

    @property
    def is_whole(self) -> bool:
        """Whether the day is over, so that there is nothing to follow."""
        planned = self.log.events["planned_s"][self.log.events["day"] == self.day].max()
        timetabled = max(call.arrival or 0.0 for call in self._scenario.timetable)
        return bool(self.span[1] >= max(planned, timetabled) - _NEARLY_OVER_S)

    def has_changed(self) -> bool:
        stamp = self._stamp()
        if stamp == self._read_at:
            return False
        return not (stamp and self._in_mid_row() and abs(time.time() - stamp[0] / 1e9) < _STILL_S)

    def read_again(self) -> None:
        """Raises InputError, and keeps the last reading, if the file is now unfit."""
        self._read_at = self._stamp()
        log = read_log(self._source, self._settings)
        chosen_day(log, self.day)
        self.log = log

    def _stamp(self) -> tuple[int, int] | None:
        try:
            found = self._file.stat() if self._file else None
        except OSError:
            return None
        return (found.st_mtime_ns, found.st_size) if found else None

    def _in_mid_row(self) -> bool:
        if not self._file or self._file.suffix.lower() not in _TEXT:
            return False
        try:
            with self._file.open("rb") as file:
                file.seek(-1, os.SEEK_END)
                return file.read() not in b"\r\n\0"
        except OSError:
            return True
