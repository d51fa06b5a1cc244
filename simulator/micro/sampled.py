"""The record of a day under moving block, with only a sample of its steps.

Moving block is simulated in short steps, each of which is a section with a signal. A row for every
train in every step would make the tables grow with the resolution. So they keep the step at each
multiple of `SPACING_M` along the line, the step at each station's centre, and every section that is
not a step. The rows that are kept are exact, and all trains have rows for the same places.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from infrastructure.track.blocks import Blocks
from simulator.micro.record import Indices, Record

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

    def _sampled(self, blocks: Blocks) -> Mask:
        return self._sections[[part.section.number for part in blocks.path_sections]]

    def _kept_sections(self, blocks: Blocks) -> Indices:
        run_over = super()._kept_sections(blocks)
        return run_over[self._sampled(blocks)[run_over]]

    def _kept_blocks(self, blocks: Blocks) -> Indices:
        """Those with a section that is kept."""
        so_far = np.append(0, self._sampled(blocks).cumsum())
        return np.flatnonzero(np.diff(so_far[list(blocks.first_path_section)]) > 0)
