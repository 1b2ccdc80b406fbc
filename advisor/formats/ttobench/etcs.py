"""From a train's ETCS braking data to a `protection` curve that lies before the permitted one.

With u the uncertainty of speed, a driver is permitted the speed v until, on level track:

    emergency   v·((1+u)·T_be + T_bs + T_driver) + the stop from v·(1+u) at K_dry·K_wet·A_emergency
    service     v·(T_bs + T_driver) + the stop from v at A_service

metres before the target. `protection` has one lead and one deceleration. The lead takes in all the
times, and T_traction besides. The deceleration is the highest that never gives less than either.
"""

import math
from typing import Any

import numpy as np

from advisor.formats.notes import note
from advisor.formats.tables.headers import KM_PER_HOUR
from advisor.formats.ttobench.document import MPS2, SHARE, Document
from advisor.model.units import KMH

KEY = "ETCS braking data"
T_DRIVER = 4.0  # seconds, fixed for all trains
_SECONDS = {"s": 1}


def read_etcs(file: Document, top_kmh: float) -> dict[str, Any]:
    """The keys of the train that follow from it."""
    if (data := file.group(KEY)) is None:
        return {}
    dry, wet = (_value(data, key, SHARE, 0.1, 1) for key in ("K_dry_rst", "K_wet_rst"))
    high = 1 + _value(data, "v_uncertainty", SHARE, 0, 0.5)
    cut_off, emergency_s, service_s = (
        _value(data, key, _SECONDS, 0, 60) for key in ("T_traction", "T_be", "T_bs")
    )
    speeds = np.linspace(0, max(top_kmh, 1) * KMH, 201)
    emergency = _decelerations(data, "A_brake_emergency", speeds[1:] * high)
    service = _decelerations(data, "A_brake_service", speeds[1:])
    data.finish()

    early = high * (emergency_s + cut_off)
    deceleration = dry * wet * emergency.min() / high**2
    if len(service):
        room = np.cumsum(np.diff(speeds**2) / (2 * service)) - early * speeds[1:]
        deceleration = min(deceleration, (speeds[1:] ** 2 / (2 * np.maximum(room, 1e-9))).min())
    deceleration = math.floor(1000 * deceleration) / 1000
    lead = math.ceil(10 * (early + service_s + T_DRIVER)) / 10
    note(
        f"the ETCS data are taken as a protection curve of {deceleration:g} m/s² "
        f"with a lead of {lead:g} s",
        file.source.file,
    )
    protection = {"deceleration_mps2": deceleration, "lead_s": lead}
    return {"protection": protection, "brake_build_up_s": service_s}


def _value(data: Document, key: str, units: Any, least: float, most: float) -> float:
    """None may be left out, as no default would be on the safe side."""
    if (value := data.value(key, units)) is None:
        raise data.source.error("missing", key)
    if not least <= value <= most:
        raise data.source.error(f"should be from {least:g} to {most:g}, not {value:g}", key)
    return value


def _decelerations(data: Document, key: str, speeds: Any) -> Any:
    """At each speed, from a table of steps; empty if there is none."""
    rows = data.table(key, {"velocity": KM_PER_HOUR, "deceleration": MPS2})
    for i, (kmh, rate) in enumerate(rows):
        if not 0.1 <= abs(rate) <= 10:
            cause = f"the deceleration should be from 0.1 to 10 m/s², not {rate:g}"
            raise data.source.error(cause, key, "values", i)
        if i and kmh <= rows[i - 1][0]:
            raise data.source.error("velocities must rise", key, "values", i)
    if not rows:
        if key == "A_brake_emergency":
            raise data.source.error("missing, or has no rows", key)
        return np.empty(0)
    kmh, rates = np.array(rows).T
    return np.abs(rates)[np.maximum(np.searchsorted(kmh * KMH, speeds) - 1, 0)]
