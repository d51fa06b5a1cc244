"""The record of a day under moving block, with only a sample of its steps.

Moving block is simulated in short steps, each of which is a section with a signal. A row for every
train in every step would make the tables grow with the resolution. So they keep the step at each
multiple of `SPACING_M` along the line, the step at each station's centre, and every section that is
not a step. The rows that are kept are exact, and all trains have rows for the same places.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from simulator.micro.record import Record
from simulator.results.tables import Columns, Text, frame

if TYPE_CHECKING:
    import pandas as pd

    from infrastructure.track.blocks import Blocks

SPACING_M = 500.0

Mask = NDArray[np.bool_]


class SampledRecord(Record):
    @cached_property
    def _sections(self) -> Mask:
        """Which of the layout's sections are kept."""
        railway = self.box.railway
        low, high, points = np.array([(s.low, s.high, s.switch) for s in railway.layout.sections]).T
        step = max(system.resolution or 0.0 for system in railway.signalling.systems)
        kept = (points > 0) | (high - low >= 2 * step) | (low // SPACING_M < high // SPACING_M)
        for blocks in {movement.blocks for movement in railway.movements}:
            parts = blocks.path_sections
            centres = np.searchsorted([part.start for part in parts], blocks.path.stations, "right")
            kept[[parts[max(n - 1, 0)].section.number for n in centres]] = True
        return np.asarray(kept)

    def occupation(self) -> Columns:
        columns = super().occupation()
        return _rows(columns, self._sections[columns["section"].codes])

    def _by_block(self, **columns: object) -> pd.DataFrame:
        laid = [driver.itinerary.blocks for driver in self.drivers]
        masks = {blocks: self._blocks(blocks) for blocks in set(laid)}
        kept = {blocks: np.flatnonzero(mask).tolist() for blocks, mask in masks.items()}
        return frame(
            {
                "train": self._train_column([len(kept[blocks]) for blocks in laid]),
                "signal": Text.of(blocks.signal_ids[n] for blocks in laid for n in kept[blocks]),
                **_rows(columns, np.concatenate([masks[blocks] for blocks in laid])),
            }
        )

    def _blocks(self, blocks: Blocks) -> Mask:
        """Which blocks have a section that is kept."""
        kept = self._sections[[part.section.number for part in blocks.path_sections]]
        return np.diff(np.append(0, kept.cumsum())[list(blocks.first_path_section)]) > 0


def _rows(columns: dict[str, Any], kept: Mask) -> Columns:
    return {
        name: replace(column, codes=column.codes[kept])
        if isinstance(column, Text)
        else column[kept]
        for name, column in columns.items()
    }
