"""An OSRD train. Its file is in SI units throughout; FILE#NAME chooses a mode of traction."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field, model_validator

from advisor.formats.etcs import Braking, protection_keys
from advisor.formats.files.validation import validate
from advisor.formats.notes import choose, listing, note, quote, report_unread
from advisor.formats.scenarios.source import Source
from advisor.model.base import Model, Number
from advisor.model.train import Amount, Positive, Train
from advisor.model.units import GRAVITY, KMH, KN, TONNE

_LABELS = {"railjson_version", "version", "id", "locked", "metadata", "liveries"}
_Large = Annotated[Number, Field(ge=0, le=1e8)]
_Speed = Annotated[Number, Field(ge=0, le=200)]
_Rate = Annotated[Number, Field(ge=0.01, le=10)]
_Seconds = Annotated[Number, Field(ge=0, le=60)]


class _Record(Model):
    model_config = ConfigDict(extra="allow")


class _Curve(_Record):
    speeds: list[_Speed] = Field(min_length=1, max_length=2000)
    max_efforts: list[_Large]

    @model_validator(mode="after")
    def _pairs_up(self) -> Self:
        if len(self.speeds) != len(self.max_efforts):
            raise ValueError("speeds and max_efforts differ in length")
        return self


class _Mode(_Record):
    default_curve: _Curve
    curves: list[Any] = Field([])


class _Efforts(_Record):
    modes: dict[str, _Mode]
    default_mode: str


class _Davis(_Record):
    type: Literal["davis"] = "davis"
    a: _Large = Field(alias="A")
    b: _Large = Field(alias="B")
    c: _Large = Field(alias="C")


class _Gamma(_Record):
    value: _Rate


class _Steps(_Record):
    boundaries: list[_Speed]
    values: list[_Rate]

    @model_validator(mode="after")
    def _one_value_a_step(self) -> Self:
        if len(self.values) != len(self.boundaries) + 1:
            raise ValueError("there must be one value more than there are boundaries")
        return self

    def __call__(self, speeds: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.array(self.values)[np.searchsorted(self.boundaries, speeds)]


class _Etcs(_Record):
    gamma_emergency: _Steps
    gamma_service: _Steps
    k_dry: _Steps
    k_wet: _Steps
    t_traction_cut_off: _Seconds
    t_bs1: _Seconds
    t_bs2: _Seconds
    t_be: _Seconds


class _Stock(_Record):
    name: str = "Train"
    mass: _Large
    length: Amount
    max_speed: _Speed
    inertia_coefficient: Positive
    rolling_resistance: _Davis
    effort_curves: _Efforts
    const_gamma: _Rate | None = None
    gamma: _Gamma | None = None
    """What `const_gamma` was before RailJSON 3.2."""
    etcs_brake_params: _Etcs | None = None


def read_osrd_train(source: Source) -> Train:
    stock = validate(_Stock, source.content, source.file)
    unread = {key for key, value in (stock.model_extra or {}).items() if value} - _LABELS
    report_unread(unread, _Stock.model_fields.keys() - stock.model_fields_set, source.file)
    deceleration = stock.const_gamma or (stock.gamma and stock.gamma.value)
    if not deceleration:
        raise source.error("missing", "const_gamma")
    if stock.mass < TONNE:
        raise source.error("it is in kilograms, and this looks like tonnes", "mass")
    curve, davis = _curve(stock.effort_curves, source), stock.rolling_resistance
    note("there are no efficiencies in this format, so energy is work at the wheel", source.file)
    data = {
        "name": stock.name[:200],
        "mass_t": stock.mass / TONNE,
        "rotating_mass_factor": stock.inertia_coefficient,
        "length_m": stock.length,
        "max_speed_kmh": round(stock.max_speed / KMH, 6),
        "max_deceleration_mps2": deceleration,
        "resistance": {
            "a_kn": davis.a / KN,
            "b_kn_per_mps": davis.b / KN,
            "c_kn_per_mps2": davis.c / KN,
        },
        "traction": {
            "curve_kmh_kn": [
                (round(speed / KMH, 6), newtons / KN)
                for speed, newtons in zip(curve.speeds, curve.max_efforts, strict=True)
            ]
        },
        # The format's braking is a constant deceleration, so force must never be what limits it.
        "friction_brake": {"max_force_kn": stock.mass / TONNE * GRAVITY / 2},
    }
    return validate(Train, data | _protection(stock, source), source.file)


def _curve(efforts: _Efforts, source: Source) -> _Curve:
    names = list(efforts.modes)
    name = names[choose(names, source.choice or efforts.default_mode, "mode", source.file)]
    if len(names) > 1 and not source.choice:
        others = listing(other for other in names if other != name)
        note(f"the mode {quote(name)} is taken; for {others}, add #NAME", source.file)
    if efforts.modes[name].curves:
        note("not modelled: effort curves for heating, supply or power restrictions", source.file)
    return efforts.modes[name].default_curve


def _protection(stock: _Stock, source: Source) -> dict[str, Any]:
    if (etcs := stock.etcs_brake_params) is None:
        return {}
    braking = Braking(
        emergency=etcs.gamma_emergency,
        service=etcs.gamma_service,
        safety_factor=min(etcs.k_dry.values) * min(etcs.k_wet.values),
        speed_uncertainty=0.0,
        cut_off_s=etcs.t_traction_cut_off,
        emergency_s=etcs.t_be,
        service_s=max(etcs.t_bs1, etcs.t_bs2),
    )
    return protection_keys(braking, stock.max_speed, source.file)
