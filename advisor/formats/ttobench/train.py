"""A TTOBench train."""

from typing import Any

from advisor.formats.files.validation import validate
from advisor.formats.notes import note
from advisor.formats.scenarios.source import Source
from advisor.formats.tables.headers import KM_PER_HOUR, METRES, SQUARE_METRES, Units
from advisor.formats.ttobench.document import KW, MPS2, SHARE, Document
from advisor.formats.ttobench.etcs import read_etcs
from advisor.formats.ttobench.losses import read_losses
from advisor.model.train import Train

_TONNES = {"t": 1, "kg": 1e-3}
_KN = {"kn": 1, "n": 1e-3}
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
    electric = _drive(file, "reg braking", "efficiency reg brake")
    tunnels = {"cross section": SQUARE_METRES, "coefficient": _kn_per_speed(2)}
    train = {
        "name": file.name,
        "mass_t": file.value("mass", _TONNES),
        "rotating_mass_factor": 1 + (file.value("rho", SHARE) or 0),
        "length_m": file.value("length", METRES) or 0.0,
        "max_speed_kmh": file.value("max speed", KM_PER_HOUR),
        "max_acceleration_mps2": file.value("max acceleration", MPS2),
        "max_deceleration_mps2": abs(file.value("max deceleration", MPS2) or 0) or None,
        "resistance": {
            "a_kn": file.value(_DAVIS[0], _KN),
            "b_kn_per_mps": file.value(_DAVIS[1], _kn_per_speed(1)),
            "c_kn_per_mps2": file.value(_DAVIS[2], _kn_per_speed(2)),
        },
        "traction": _drive(file, "traction", "efficiency traction"),
        "electric_brake": electric if electric.get("max_force_kn") else None,
        "friction_brake": {"max_force_kn": friction} if friction else None,
        "tunnel_resistance": file.table("tunnel resistance", tunnels),
    }
    train |= read_etcs(file, file.value("max speed", KM_PER_HOUR) or 0.0)
    file.finish(*_REQUIRED, *_DAVIS)
    if "max_power_kw" in electric and "max_force_kn" not in electric:
        note("the electric brake is left out, because it has a power but no force", source.file)
    return validate(Train, train, source.file)


def _drive(file: Document, kind: str, efficiency: str) -> dict[str, Any]:
    force, power = file.value(f"max {kind} force", _KN), file.value(f"max {kind} power", KW)
    drive: dict[str, Any] = {"max_force_kn": force, "max_power_kw": power}
    if file.is_table(efficiency):
        drive["losses_kw"] = read_losses(file, efficiency, force, power)
    else:
        drive["efficiency"] = file.value(efficiency, SHARE)
    return {key: value for key, value in drive.items() if value is not None}
