"""The sum of some regression trees, read from the scenario's `forecast.trees`."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats, kernel
from scenarios.schema import Scenario
from scenarios.schema.forecast import Split
from simulator.graph.learnt.day import Indices

_MEND = "Calibrate again, or remove forecast.trees to forecast from the tables alone"


class Trees:
    """Splits are numbered from 0. A child below 0 is a leaf, whose value is `leaves[~child]`."""

    def __init__(self, scenario: Scenario, quantity: str) -> None:
        self._where = scenario.where("forecast", "trees")
        splits = [split for split in scenario.forecast.trees if split.of == quantity]
        self.names = sorted({split.feature for split in splits})
        self._features = np.array([self.names.index(s.feature) for s in splits], np.int64)
        self._thresholds = np.array([split.threshold for split in splits], float)
        self._children = np.zeros((len(splits), 2), np.int64)
        self._leaves: list[float] = []
        trees = groupby(enumerate(splits), lambda numbered: numbered[1].tree)
        self._roots = np.array([self._link(list(tree)) for _, tree in trees], np.int64)

    def _link(self, tree: list[tuple[int, Split]]) -> int:
        """Give each split its children, and return the root."""
        unfilled: list[tuple[int, int]] = []
        for number, split in tree:
            if unfilled:
                self._children[unfilled.pop()] = number
            elif number != tree[0][0]:
                raise self._broken(split)
            for side, leaf in ((1, split.above_s), (0, split.below_s)):
                if leaf is None:
                    unfilled.append((number, side))
                else:
                    self._children[number, side] = ~len(self._leaves)
                    self._leaves.append(leaf)
        if unfilled:
            raise self._broken(tree[0][1])
        return tree[0][0]

    def _broken(self, split: Split) -> InputError:
        what = f"rows of tree {split.tree} of {split.of} are missing or out of order"
        return InputError(Problem(self._where, what, _MEND))

    def __call__(self, features: Mapping[str, NDArray[Any]], rows: Indices) -> Floats:
        """The sum for some rows of the features."""
        if unknown := [name for name in self.names if name not in features]:
            raise InputError(Problem(self._where, f"unknown feature {unknown[0]!r}", _MEND))
        if not self.names:
            return np.zeros(len(rows))
        arrays = self._roots, self._features, self._thresholds, self._children
        return _sums(matrix(features, self.names, rows), *arrays, np.array(self._leaves))


def matrix(
    features: Mapping[str, NDArray[Any]], names: Iterable[str], rows: Indices
) -> NDArray[np.float32]:
    return np.column_stack([features[name][rows].astype(np.float32) for name in names])


@kernel
def _sums(
    values: NDArray[np.float32],
    roots: Indices,
    features: Indices,
    thresholds: Floats,
    children: Indices,
    leaves: Floats,
) -> Floats:
    sums = np.zeros(len(values))
    for row in range(len(values)):
        for root in roots:
            node = root
            while node >= 0:
                node = children[node, int(values[row, features[node]] > thresholds[node])]
            sums[row] += leaves[~node]
    return sums
