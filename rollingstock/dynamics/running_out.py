"""A train that leaves the model at speed keeps that speed until its tail is clear."""

from infrastructure.base.kernels import formula

_LEAST_EXIT_SPEED = 1.0


@formula
def time_to_run_out(distance: float, speed: float) -> float:
    """From leaving at `speed` until the head is `distance` beyond the last station."""
    return distance / max(speed, _LEAST_EXIT_SPEED)
