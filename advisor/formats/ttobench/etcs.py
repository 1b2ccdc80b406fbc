"""The ETCS braking data of a TTOBench train."""

from functools import partial
from typing import Any

import numpy as np

from advisor.formats.etcs import Braking, protection_keys
from advisor.formats.tables.headers import KM_PER_HOUR
from advisor.formats.ttobench.document import MPS2, SHARE, Document
from advisor.model.units import KMH

KEY = "ETCS braking data"
_SECONDS = {"s": 1}


def read_etcs(file: Document, top_kmh: float) -> dict[str, Any]:
    """The keys of the train that follow from it."""
    if (data := file.group(KEY)) is None:
        return {}
    dry, wet = (_value(data, key, SHARE, 0.1, 1) for key in ("K_dry_rst", "K_wet_rst"))
    uncertainty = _value(data, "v_uncertainty", SHARE, 0, 0.5)
    cut_off, emergency_s, service_s = (
        _value(data, key, _SECONDS, 0, 60) for key in ("T_traction", "T_be", "T_bs")
    )
    emergency, service = (
        partial(_decelerations, data, f"A_brake_{kind}") for kind in ("emergency", "service")
    )
    braking = Braking(emergency, service, dry * wet, uncertainty, cut_off, emergency_s, service_s)
    keys = protection_keys(braking, top_kmh * KMH, file.source.file)
    data.finish()
    return keys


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
