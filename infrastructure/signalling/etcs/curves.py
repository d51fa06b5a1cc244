"""The supervision limits of ETCS ahead of one target (SUBSET-026, sections 3.13.8 and 3.13.9).

Everything starts from a deceleration curve: EBD for the emergency brake, or SBD for the service
brake. Each limit lies before the last by the distance run in some time:

| Limit | Lies before | By the time that |
|---|---|---|
| EBI, emergency brake intervention | EBD | traction takes to end and that brake to build up |
| SBI2 and SBI1, service brake intervention | EBI and SBD | the service brake takes to build up |
| Warning | SBI | is allowed for the warning, 2 s |
| Permitted | SBI | the driver is allowed to react, 4 s |
| Indication | Permitted | the driver needs to apply the service brake |

The limits are those of a train at a steady speed that knows its position. All is SI.
"""

from dataclasses import dataclass

import numpy as np

from infrastructure.base.units import KMH
from infrastructure.network.profiles import Steps
from infrastructure.signalling.deceleration import Floats, distances_before, gradient_braking
from infrastructure.signalling.etcs_brakes import Brakes

Limits = dict[str, Floats]  # for each curve, the distance before the target at each speed

_T_WARNING, _T_DRIVER = 2.0, 4.0  # the fixed values of appendix A.3.1


@dataclass(frozen=True)
class NationalValues:
    adhesion: float = 0.0  # M_NVAVADH: how far a gamma train may count on dry rail
    service_brake: bool = True  # Q_NVSBTSMPERM: whether it may be commanded ahead of a target
    speed_inaccuracy: bool = False  # whether it is compensated: the opposite of Q_NVINHSMICPERM
    release_speed: float | None = None  # if none is given, the train calculates it
    early_indication: bool = False  # version 3.6.0 has T_driver more in it than 3.3.0


class Supervision:
    """The limits for one train on one track, whose `gradients` rise in the direction of travel."""

    def __init__(
        self, brakes: Brakes, length: float, gradients: Steps, national: NationalValues
    ) -> None:
        self._brakes, self._length, self._national = brakes, length, national
        self._gradient = gradient_braking(gradients, length, brakes.rotating)
        self._safe, self._service = brakes.safe(national.adhesion), brakes.service()

    def speed_reduction(self, position: float, speed: float, speeds: Floats) -> Limits:
        """Ahead of a lower speed limit. The EBD passes it dV_ebi too fast."""
        margin = float(np.interp(speed / KMH, (110, 210), (7.5, 15))) * KMH
        limits = self._emergency(position, speed + margin, speed, speeds)
        return limits | self._for_the_driver(limits["SBI2"], speed, speeds)

    def end_of_authority(self, position: float, overlap: float, speeds: Floats) -> Limits:
        """The SBD ends at `position`, and the EBD at the supervised location, `overlap` beyond."""
        emergency = self._emergency(position + overlap, 0.0, 0.0, speeds)
        limits = {name: distances - overlap for name, distances in emergency.items()}
        limits["SBD"] = distances_before(position, 0.0, speeds, self._service, self._gradient)
        limits["SBI1"] = limits["SBD"] + speeds * self._service_delay(0.0)
        first = np.maximum(limits["SBI1"], limits["SBI2"])
        return limits | self._for_the_driver(first, 0.0, speeds)

    def release_speed(self, position: float, overlap: float) -> float:
        """The speed below which the driver alone sees to stopping at an end of authority.

        Unless it is a national value, it is the highest whole km/h from which a train that is
        tripped there still stops within the overlap (3.13.9.4.8).
        """
        if self._national.release_speed is not None:
            return self._national.release_speed
        if not overlap:
            return 0.0
        speeds: Floats = np.arange(101.0) * KMH
        needed = self._emergency(position + overlap, 0.0, 0.0, speeds)["EBI"]
        return float(speeds[needed <= overlap].max(initial=0.0))

    def _emergency(self, position: float, foot: float, target: float, speeds: Floats) -> Limits:
        """The curves that come from an EBD with the speed `foot` at `position` (3.13.9.3.2)."""
        brakes, service_delay = self._brakes, self._service_delay(target)
        traction = brakes.traction_cut_off
        if brakes.cuts_traction:  # it began at the warning
            traction = max(traction - _T_WARNING - service_delay, 0.0)
        delay = max(brakes.build_up(self._length, target)[0], traction)
        ebd = distances_before(position, foot, speeds, self._safe, self._gradient)
        ebi = ebd + speeds * delay
        if self._national.speed_inaccuracy:  # the most that SUBSET-041 allows a speedometer
            true = speeds + np.interp(speeds / KMH, (30, 500), (2, 12)) * KMH
            ebi = distances_before(position, foot, true, self._safe, self._gradient) + true * delay
        return {"EBD": ebd, "EBI": ebi, "SBI2": ebi + speeds * service_delay}

    def _service_delay(self, target: float) -> float:
        """T_bs1 and T_bs2, which are 0 if the on-board unit cannot use the service brake."""
        used = self._brakes.commands_service_brake and self._national.service_brake
        return self._brakes.build_up(self._length, target)[1] if used else 0.0

    def _for_the_driver(self, intervention: Floats, target: float, speeds: Floats) -> Limits:
        """3.13.9.3.4 to 3.13.9.3.6."""
        notice = max(0.8 * self._brakes.build_up(self._length, target)[1], 5.0)
        notice += _T_DRIVER if self._national.early_indication else 0.0
        permitted = intervention + speeds * _T_DRIVER
        return {
            "Warning": intervention + speeds * _T_WARNING,
            "Permitted": permitted,
            "Indication": permitted + speeds * notice,
        }
