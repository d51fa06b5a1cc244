"""From a train's `etcs` record to the brakes that the curves are worked out from."""

from typing import Any

from infrastructure.base.units import KMH
from infrastructure.signalling.etcs_brakes import Band, Brakes, Gamma, Lambda
from scenarios.schema.stock import EtcsOnBoard


def brakes_of(given: EtcsOnBoard) -> Brakes:
    """The record must have passed the scenario's checks."""
    rotating = given.rotating_mass_percent
    shared: dict[str, Any] = {
        "rotating": None if rotating is None else rotating / 100,
        "traction_cut_off": given.traction_cut_off_s,
        "cuts_traction": given.traction_cut_off_interface,
        "commands_service_brake": given.service_brake_interface,
    }
    if given.brake_percentage and given.brake_position:
        return Lambda(
            position=given.brake_position,
            percentage=given.brake_percentage,
            kv=given.kv_int,
            kr=given.kr_int,
            kt=given.kt_int,
            **shared,
        )
    assert given.emergency_build_up_s is not None and given.service_build_up_s is not None
    return Gamma(
        bands=tuple(
            Band(b.from_kmh * KMH, b.emergency_m_per_s2, b.service_m_per_s2, b.kdry, b.kwet)
            for b in given.decelerations
        ),
        emergency_build_up=given.emergency_build_up_s,
        service_build_up=given.service_build_up_s,
        **shared,
    )
