"""From a train's ETCS braking data to a `protection` curve that lies before the permitted one.

With u the uncertainty of speed, a driver is permitted the speed v until, on level track:

    emergency   v·((1+u)·T_be + T_bs + T_driver) + the stop from v·(1+u) at K_dry·K_wet·A_emergency
    service     v·(T_bs + T_driver) + the stop from v at A_service

metres before the target. `protection` has one lead and one deceleration. The lead takes in all the
times, and T_traction besides. The deceleration is the highest that never gives less than either.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from advisor.formats.notes import note
from advisor.model.units import KMH

T_DRIVER = 4.0  # seconds, fixed for all trains

BySpeed = Callable[[NDArray[np.float64]], NDArray[np.float64]]


class Braking(NamedTuple):
    emergency: BySpeed
    service: BySpeed
    """Decelerations. The service brake's are empty if it has none."""
    safety_factor: float
    """K_dry·K_wet."""
    speed_uncertainty: float
    cut_off_s: float
    emergency_s: float
    service_s: float


def protection_keys(braking: Braking, top_speed: float, file: object) -> dict[str, Any]:
    """The keys of the train that follow from it."""
    high = 1 + braking.speed_uncertainty
    speeds = np.linspace(0, max(top_speed, KMH), 201)
    emergency, service = braking.emergency(speeds[1:] * high), braking.service(speeds[1:])
    early = high * (braking.emergency_s + braking.cut_off_s)
    deceleration = braking.safety_factor * emergency.min() / high**2
    if len(service):
        room = np.cumsum(np.diff(speeds**2) / (2 * service)) - early * speeds[1:]
        deceleration = min(deceleration, (speeds[1:] ** 2 / (2 * np.maximum(room, 1e-9))).min())
    deceleration = math.floor(1000 * deceleration) / 1000
    lead = math.ceil(10 * (early + braking.service_s + T_DRIVER)) / 10
    note(
        f"the ETCS data are taken as a protection curve of {deceleration:g} m/s² "
        f"with a lead of {lead:g} s",
        file,
    )
    protection = {"deceleration_mps2": deceleration, "lead_s": lead}
    return {"protection": protection, "brake_build_up_s": braking.service_s}
