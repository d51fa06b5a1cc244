"""ETCS level 2. The movement authority comes by radio, and ends at the first block not clear.

The supervised location is the end of that signal's overlap. The driver begins to brake at the
indication, and keeps to the permitted curve.
"""

from typing import Protocol

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH
from infrastructure.network.profiles import Steps
from infrastructure.signalling.cab import CabSignalling, Curves
from infrastructure.signalling.deceleration import Floats
from infrastructure.signalling.etcs.curves import NationalValues, Supervision
from infrastructure.signalling.system import Settings, Train


class Trackside(Protocol):
    version: str
    radio_delay_s: float
    release_speed_kmh: float | None
    available_adhesion: float
    service_brake_permitted: bool
    compensate_speed_inaccuracy: bool


class EtcsSettings(Settings, Protocol):
    etcs: Trackside


class EtcsLevel2(CabSignalling):
    title = "ETCS level 2"

    def __init__(self, settings: EtcsSettings) -> None:
        super().__init__(settings)
        given = settings.etcs
        self.change += given.radio_delay_s
        self.national = NationalValues(
            given.available_adhesion,
            given.service_brake_permitted,
            given.compensate_speed_inaccuracy,
            None if given.release_speed_kmh is None else given.release_speed_kmh * KMH,
            early_indication=given.version != "3.3.0",
        )

    def curves(self, gradients: Steps, train: Train) -> Curves:
        if train.etcs is None:
            raise InputError(no_brakes("rolling_stock", train.id))
        return _Curves(Supervision(train.etcs, train.length, gradients, self.national))


def no_brakes(where: str, stock: str) -> Problem:
    mend = "Add it, such as etcs: {brake_position: passenger_p, brake_percentage: 150}"
    return Problem(where, f"rolling stock {stock!r} has no etcs, which ETCS needs", mend)


class _Curves(Curves):
    def __init__(self, supervision: Supervision) -> None:
        self._supervision = supervision

    def to_stop(self, position: float, overlap: float, speeds: Floats) -> tuple[Floats, Floats]:
        limits = self._supervision.end_of_authority(position, overlap, speeds)
        return limits["Permitted"], limits["Indication"]

    def to_limit(self, position: float, speed: float, speeds: Floats) -> Floats:
        return self._supervision.speed_reduction(position, speed, speeds)["Permitted"]

    def release_speed(self, position: float, overlap: float) -> float:
        return self._supervision.release_speed(position, overlap)
