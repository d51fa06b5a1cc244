"""The lengths of track on which incidents lie."""

from typing import NamedTuple


class Stretch(NamedTuple):
    """A length of one line, or a point on it. A `direction` of 0 and a `fast` of None mean both."""

    line: str
    low: float
    high: float
    direction: int = 0
    fast: bool | None = None
    is_edge: bool = False  # on a drawn track `line` names an edge, and the positions are offsets
