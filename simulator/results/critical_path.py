"""A critical path in words, for the terminal, the report and the desk.

Each function takes the rows of the table `critical_path`, earliest first.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

Steps = Sequence[Mapping[Any, Any]]

NOTICEABLE_S = 0.5
_JUMP_S = 10.0


def reasons(steps: Steps, duration: Callable[[float], str]) -> list[str]:
    """Each step's rule, the train that it waits for, and any delay of its own."""
    words = [steps[0]["rule"]]
    for before, step in pairwise(steps):
        text = step["rule"]
        if before["train"] != step["train"]:
            text += f" after {before['train']}"
        if step["own_delay_s"] >= NOTICEABLE_S:
            text += f", then a delay of {duration(step['own_delay_s'])}"
        words.append(text)
    return words


def turning(steps: Steps) -> list[bool]:
    """Whether each step is an end, or one at which delay is added or passes to another train."""
    between = [
        step["train"] != before["train"]
        or step["own_delay_s"] >= NOTICEABLE_S
        or step["delay_s"] - before["delay_s"] >= _JUMP_S
        for before, step in pairwise(steps[:-1])
    ]
    return [True, *between, True][: len(steps)]
