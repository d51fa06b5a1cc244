"""Rules of thumb for a stopping pattern, and the analysis of the demand that they suit."""

from simulator.studies.patterns.feeder import feeder_demand, feeder_section
from simulator.studies.patterns.rules import (
    places_for_hours,
    places_for_km,
    trains_per_service,
    zone_count,
    zone_lengths_km,
)

__all__ = [
    "feeder_demand",
    "feeder_section",
    "places_for_hours",
    "places_for_km",
    "trains_per_service",
    "zone_count",
    "zone_lengths_km",
]
