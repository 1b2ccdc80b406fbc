"""A TTOBench train."""

import math

from advisor.formats.headers import KM_PER_HOUR, METRES, SQUARE_METRES, Units
from advisor.formats.notes import note
from advisor.formats.source import Source
from advisor.formats.ttobench.document import Document
from advisor.formats.validation import validate
from advisor.model.train import Train
from advisor.model.units import KMH

_TONNES = {"t": 1, "kg": 1e-3}
_SHARE = {"-": 1, "%": 0.01}
_KN = {"kn": 1, "n": 1e-3}
_KW = {"kw": 1, "w": 1e-3, "mw": 1e3}
_MPS2 = {"m/s2": 1}
_REQUIRED = ("mass", "max speed", "max traction force")
_DAVIS = ("rolling resistance r0", "rolling resistance r1", "rolling resistance r2")


def _kn_per_speed(power: int) -> Units:
    return {
        f"{force}/({speed}){'2' if power == 2 else ''}": kn * per_mps**power
        for force, kn in _KN.items()
        for speed, per_mps in (("m/s", 1), ("km/h", 3.6))
    }


def read_train(source: Source) -> Train:
    file = Document(source)
    friction = file.value("max pn braking force", _KN)
    electric = _force_limit(file, "reg braking", "efficiency reg brake")
    tunnels = {"cross section": SQUARE_METRES, "coefficient": _kn_per_speed(2)}
    train = {
        "name": file.name,
        "mass_t": file.value("mass", _TONNES),
        "rotating_mass_factor": 1 + (file.value("rho", _SHARE) or 0),
        "length_m": file.value("length", METRES) or 0.0,
        "max_speed_kmh": file.value("max speed", KM_PER_HOUR),
        "max_acceleration_mps2": file.value("max acceleration", _MPS2),
        "max_deceleration_mps2": abs(file.value("max deceleration", _MPS2) or 0) or None,
        "resistance": {
            "a_kn": file.value(_DAVIS[0], _KN),
            "b_kn_per_mps": file.value(_DAVIS[1], _kn_per_speed(1)),
            "c_kn_per_mps2": file.value(_DAVIS[2], _kn_per_speed(2)),
        },
        "traction": _force_limit(file, "traction", "efficiency traction"),
        "electric_brake": electric if electric.get("max_force_kn") else None,
        "friction_brake": {"max_force_kn": friction} if friction else None,
        "tunnel_resistance": file.table("tunnel resistance", tunnels),
    }
    file.finish(*_REQUIRED, *_DAVIS)
    if "max_power_kw" in electric and "max_force_kn" not in electric:
        note("the electric brake is left out, because it has a power but no force", source.file)
    return validate(Train, train, source.file)


def _force_limit(file: Document, kind: str, efficiency: str) -> dict[str, float]:
    limit = {
        "max_force_kn": file.value(f"max {kind} force", _KN),
        "max_power_kw": file.value(f"max {kind} power", _KW),
    }
    if file.is_table(efficiency):
        limit["efficiency"] = _mean_efficiency(file, efficiency, *limit.values())
    else:
        limit["efficiency"] = file.value(efficiency, _SHARE)
    return {key: value for key, value in limit.items() if value is not None}


def _mean_efficiency(file: Document, key: str, force: float | None, power: float | None) -> float:
    """One figure for a map of losses by load and speed, each point weighted by its power."""
    rows = file.table(key, {"load": _SHARE, "velocity": KM_PER_HOUR, "losses": _KW})
    wheel = sum(load * min((force or 0) * kmh * KMH, power or math.inf) for load, kmh, _ in rows)
    lost = sum(losses for _, _, losses in rows)
    if wheel <= 0 or lost < 0:
        raise file.source.error("should give losses under load and in motion", key)
    mean = wheel / (wheel + lost) if key == "efficiency traction" else 1 - lost / wheel
    note(f"the map of losses in {key!r} is taken as one efficiency, {mean:.1%}", file.source.file)
    return round(mean, 3)
