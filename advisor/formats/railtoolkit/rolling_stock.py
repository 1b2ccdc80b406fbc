"""A railtoolkit train: a formation of vehicles, fully loaded, taken as one body.

The resistance formulas are those of TrainRuns.jl, restated in docs/formats.md.
"""

import re
from statistics import fmean
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import BeforeValidator, Field, model_validator

from advisor.formats.files.validation import validate
from advisor.formats.notes import listing, note, quote
from advisor.formats.railtoolkit.records import Named, Record, check_version, chosen, report_extras
from advisor.formats.scenarios.source import Source
from advisor.model.base import Number, SpeedLimit
from advisor.model.train import Amount, ForceLimit, Positive, Train
from advisor.model.units import GRAVITY, KMH, KN, PER_MILLE

HEADWIND_KMH = 15
PASSENGER_BRAKING, FREIGHT_BRAKING = 0.375, 0.225  # m/s², where the file gives none
UNIT_ROTATION, WAGON_ROTATION = 1.09, 1.06

_Kind = Literal["traction unit", "multiple unit", "passenger", "freight"]
_Newtons = Annotated[Number, Field(ge=0, le=1e7)]


class _Vehicle(Named):
    vehicle_type: Annotated[_Kind, BeforeValidator(lambda k: str(k).lower().replace("_", " "))]
    length: Amount
    mass: Positive
    load_limit: Amount = 0.0
    mass_traction: Amount | None = None
    speed_limit: SpeedLimit | None = None
    a_braking: Number | None = None
    rotation_mass: Number | None = None
    base_resistance: Amount = 0.0
    rolling_resistance: Amount = 0.0
    air_resistance: Amount = 0.0
    tractive_effort: list[tuple[Amount, _Newtons]] = Field([], max_length=2000)

    @model_validator(mode="after")
    def _carries_its_axles(self) -> Self:
        if (self.mass_traction or 0) > self.mass + self.load_limit:
            raise ValueError("mass_traction is more than the vehicle's mass: both are in tonnes")
        return self

    @property
    def is_unit(self) -> bool:
        return self.vehicle_type.endswith("unit")

    @property
    def rotating_mass(self) -> float:
        usual = UNIT_ROTATION if self.is_unit else WAGON_ROTATION
        return self.mass * (self.rotation_mass or usual)


class _Train(Named):
    formation: list[str] = Field(min_length=1, max_length=1000)


class _File(Record):
    trains: list[_Train] = Field([])
    vehicles: list[_Vehicle]


def read_rolling_stock(source: Source) -> Train:
    check_version(source)
    file = validate(_File, source.content, source.file)
    train = chosen(file.trains, "train", source) if file.trains else _made_up(file.vehicles, source)
    vehicles = _formation(train, file.vehicles, source)
    report_extras([file, train, *vehicles], source)
    note("there are no efficiencies in this format, so energy is work at the wheel", source.file)
    if bare := [v.title for v in vehicles if not v.base_resistance and not v.air_resistance]:
        note(f"no running resistance is given for {listing(bare)}", source.file)
    mass = sum(vehicle.mass + vehicle.load_limit for vehicle in vehicles)
    is_passenger = any(v.vehicle_type in ("passenger", "multiple unit") for v in vehicles)
    usual_braking = PASSENGER_BRAKING if is_passenger else FREIGHT_BRAKING
    brakings = [abs(vehicle.a_braking) for vehicle in vehicles if vehicle.a_braking]
    data = {
        "name": train.title,
        "mass_t": mass,
        "rotating_mass_factor": sum(v.rotating_mass for v in vehicles)
        / sum(v.mass for v in vehicles),
        "length_m": sum(vehicle.length for vehicle in vehicles),
        "max_speed_kmh": min((v.speed_limit for v in vehicles if v.speed_limit), default=None),
        "max_deceleration_mps2": min(brakings, default=usual_braking),
        "resistance": _resistance(vehicles, is_passenger),
        "traction": {"curve_kmh_kn": _tractive_effort(vehicles, source)},
        # The format's braking is a constant deceleration, so force must never be what limits it.
        "friction_brake": {"max_force_kn": mass * GRAVITY / 2},
    }
    return validate(Train, data, source.file)


def _made_up(vehicles: list[_Vehicle], source: Source) -> _Train:
    """For a file of vehicles alone: one of them, or a formation chosen as #LOCO+10*WAGON."""
    if vehicles and not any(vehicle.tractive_effort for vehicle in vehicles):
        cause = f"nothing here can pull a train, as {listing(v.title for v in vehicles)} has no"
        cure = "put it in one file with a traction unit, and choose the formation as #LOCO+10*WAGON"
        raise source.error(f"{cause} tractive_effort: {cure}")
    known = {name for vehicle in vehicles for name in (vehicle.id, vehicle.name)}
    if source.choice is None or source.choice in known:
        vehicle = chosen(vehicles, "vehicle", source)
        return _Train(name=vehicle.title, formation=[vehicle.id or vehicle.title])
    formation = []
    for part in source.choice.split("+"):
        counted = re.fullmatch(r"\s*([1-9]\d{0,2})\s*\*(.*)", part)
        count, name = counted.groups() if counted else (1, part)
        vehicle = chosen(vehicles, "vehicle", source._replace(choice=name.strip()))
        formation += [vehicle.id or vehicle.title] * int(count)
    return validate(_Train, {"name": source.choice, "formation": formation}, source.file)


def _formation(train: _Train, vehicles: list[_Vehicle], source: Source) -> list[_Vehicle]:
    by_id = {vehicle.id or vehicle.title: vehicle for vehicle in vehicles}
    if len(by_id) < len(vehicles):
        raise source.error("two vehicles have the same id", "vehicles")
    for name in train.formation:
        if name not in by_id:
            raise source.error(f"there is no vehicle {quote(name)} for the formation", "trains")
    return [by_id[name] for name in train.formation]


def _resistance(vehicles: list[_Vehicle], is_passenger: bool) -> dict[str, float]:
    speed = Polynomial([0, 1 / KMH / 100])  # hundreds of km/h, as a polynomial in m/s
    air_speed = speed + HEADWIND_KMH / 100
    total = Polynomial([0.0])  # tonnes times per mille
    for unit in (vehicle for vehicle in vehicles if vehicle.is_unit):
        driven = unit.mass if unit.mass_traction is None else unit.mass_traction
        total += unit.base_resistance * driven + unit.rolling_resistance * (unit.mass - driven)
        total += unit.air_resistance * unit.mass * air_speed**2
    if wagons := [vehicle for vehicle in vehicles if not vehicle.is_unit]:
        base = fmean(wagon.base_resistance for wagon in wagons)
        rolling = fmean(wagon.rolling_resistance for wagon in wagons)
        air = fmean(wagon.air_resistance for wagon in wagons)
        moving = rolling * speed + air * air_speed**2 if is_passenger else air * speed**2
        total += (base + moving) * sum(wagon.mass + wagon.load_limit for wagon in wagons)
    a, b, c, *_ = [float(term) * GRAVITY * PER_MILLE for term in total.coef] + [0.0, 0.0]
    return {"a_kn": a, "b_kn_per_mps": b, "c_kn_per_mps2": c}


def _tractive_effort(vehicles: list[_Vehicle], source: Source) -> list[Any]:
    """The sum over the units, in kN."""
    curves = [
        [(kmh, n / KN) for kmh, n in v.tractive_effort] for v in vehicles if v.tractive_effort
    ]
    if not curves:
        raise source.error("no vehicle of the train has a tractive_effort table", "vehicles")
    if max(kn for curve in curves for _, kn in curve) < 2:
        raise source.error("tractive_effort is in newtons, and this looks like kN", "vehicles")
    limits = [validate(ForceLimit, {"curve_kmh_kn": c}, source.file, ["vehicles"]) for c in curves]
    speeds = np.unique([kmh for curve in curves for kmh, _ in curve])
    forces = np.sum([limit.force(speeds * KMH) for limit in limits], axis=0) / KN
    return list(zip(speeds.tolist(), forces.round(6).tolist(), strict=True))
