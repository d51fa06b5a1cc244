"""The trains that a service stands for: when they are asked to leave, and what they are called."""

from math import floor

from scenarios.clock import run_on
from scenarios.schema.services import Service


def span_of(service: Service) -> float:
    """From the first departure until the last that is allowed, which may be after midnight."""
    first, last = run_on([service.first, service.last])
    return 0.0 if first is None or last is None else last - first


def train_count(service: Service) -> int:
    """Of those that leave the first stop."""
    return max(floor(span_of(service) / service.every_s + 1e-9), 0) + 1 if service.every_s else 1


def departures_of(service: Service) -> list[int]:
    """From the first stop, in whole seconds."""
    every = service.every_s or 0.0
    return [round(service.first + n * every) for n in range(train_count(service))]


def train_id(service: Service, number: int, *, returns: bool = False) -> str:
    """M-1 is the first train of service M, and M-1R is its return."""
    return f"{service.id}-{number + 1}{'R' * returns}"


def train_ids(service: Service) -> list[str]:
    ways = (False, True) if service.turn_back else (False,)
    return [train_id(service, n, returns=way) for n in range(train_count(service)) for way in ways]
