"""The train: its mass, what resists it, and what pulls and brakes it."""

from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from advisor.model.base import Model, Name, Number, SpeedLimit
from advisor.model.units import KMH, KN, KW, TONNE

Amount = Annotated[Number, Field(ge=0, le=1e6)]
Positive = Annotated[Number, Field(gt=0, le=1e6)]


class Resistance(Model):
    """Davis's formula, a + b·v + c·v², with v in m/s."""

    a_kn: Amount
    b_kn_per_mps: Amount
    c_kn_per_mps2: Amount

    def force(self, speed: ArrayLike) -> NDArray[np.float64]:
        """Newtons in the open at a speed in m/s."""
        v = np.asarray(speed, float)
        return np.asarray(KN * (self.a_kn + self.b_kn_per_mps * v + self.c_kn_per_mps2 * v * v))


class ForceLimit(Model):
    """The most force at each speed: a force with an optional power, or a table."""

    max_force_kn: Positive | None = None
    max_power_kw: Positive | None = None
    curve_kmh_kn: tuple[tuple[Amount, Amount], ...] | None = Field(None, min_length=1)
    """Linear between points, and level beyond the first and the last."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.curve_kmh_kn is None:
            if self.max_force_kn is None:
                raise ValueError("give max_force_kn or curve_kmh_kn")
        elif self.max_force_kn is not None or self.max_power_kw is not None:
            raise ValueError("give curve_kmh_kn, or max_force_kn with max_power_kw, not both")
        else:
            for (before, _), (after, _) in pairwise(self.curve_kmh_kn):
                if after <= before:
                    raise ValueError(f"speeds must rise, but {after:g} follows {before:g} km/h")
        return self

    def force(self, speed: ArrayLike) -> NDArray[np.float64]:
        """Newtons at a speed in m/s."""
        v = np.asarray(speed, float)
        if self.curve_kmh_kn is not None:
            kmh, kn = np.array(self.curve_kmh_kn).T
            return np.asarray(KN * np.interp(v / KMH, kmh, kn))
        by_power = KW * (self.max_power_kw or np.inf) / np.maximum(v, 1e-9)
        return np.asarray(np.minimum(KN * (self.max_force_kn or 0.0), by_power))


class Traction(ForceLimit):
    efficiency: Number = Field(1.0, ge=0.05, le=1)
    """Work at the wheel over energy drawn."""


class ElectricBrake(ForceLimit):
    efficiency: Number = Field(0.0, ge=0, le=1)
    """Energy returned over work at the wheel."""


class Train(Model):
    name: Name = "Train"
    mass_t: Number = Field(ge=1, le=50_000)
    rotating_mass_factor: Number = Field(1.0, ge=1, le=2)
    length_m: Number = Field(0.0, ge=0, le=10_000)
    max_speed_kmh: SpeedLimit
    max_acceleration_mps2: Annotated[Number, Field(ge=0.01, le=10)] | None = None
    max_deceleration_mps2: Annotated[Number, Field(ge=0.01, le=10)] | None = None
    auxiliary_kw: Amount = 0.0
    resistance: Resistance
    traction: Traction
    electric_brake: ElectricBrake | None = None
    friction_brake: ForceLimit | None = None
    tunnel_resistance: tuple[tuple[Positive, Annotated[Number, Field(ge=0, le=10)]], ...] = ()
    """Rows of a tunnel's cross section in m², and what it adds to c_kn_per_mps2."""

    @model_validator(mode="after")
    def _can_brake(self) -> Self:
        if self.electric_brake is None and self.friction_brake is None:
            raise ValueError("a train needs an electric_brake or a friction_brake")
        return self

    @property
    def mass(self) -> float:
        """Kilograms that gravity acts on."""
        return self.mass_t * TONNE

    @property
    def inertia(self) -> float:
        """Kilograms to be accelerated, rotating parts included."""
        return self.mass * self.rotating_mass_factor

    @property
    def regeneration(self) -> float:
        """The share of electric braking work that comes back."""
        return self.electric_brake.efficiency if self.electric_brake else 0.0
