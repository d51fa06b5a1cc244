"""The numbering of events (see `events`), made callable from kernels at no cost."""

from infrastructure.base.kernels import inlined
from scenarios.plan import events

arrival_at = inlined(events.arrival_at)
departure_at = inlined(events.departure_at)
visit_index = inlined(events.visit_index)
is_departure = inlined(events.is_departure)
