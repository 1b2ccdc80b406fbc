"""The train: its mass, what resists it, and what pulls and brakes it."""

import math
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from advisor.model.base import Model, Name, Number, SpeedLimit
from advisor.model.losses import Losses
from advisor.model.units import GRAVITY, KMH, KN, KW, TONNE

Amount = Annotated[Number, Field(ge=0, le=1e6)]
Positive = Annotated[Number, Field(gt=0, le=1e6)]
Adhesion = Annotated[Number, Field(ge=0.01, le=1)]

IDLING = 0.005  # m/s²; a force worked out from a run is a coast if it gives less than this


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


class Drive(ForceLimit):
    """A force that the motors make."""

    efficiency: Number
    losses_kw: Losses | None = None
    """In place of `efficiency`."""

    @model_validator(mode="after")
    def _one_kind_of_loss(self) -> Self:
        if self.losses_kw is not None:
            if self.efficiency != type(self).model_fields["efficiency"].default:
                raise ValueError("give efficiency or losses_kw, not both")
            if self.losses_kw.forces_kn[-1] * KN > 100 * self.force(np.arange(200.0)).max():
                raise ValueError("losses_kw.forces_kn is in kilonewtons, and looks like newtons")
        return self

    def at_supply(self, force: ArrayLike, speed: ArrayLike) -> NDArray[np.float64]:
        """Joules a metre, drawn or returned, for newtons at the wheel and m/s."""
        raise NotImplementedError

    def _lost(self, force: ArrayLike, speed: ArrayLike) -> NDArray[np.float64]:
        watts = self.losses_kw.watts(force, speed) if self.losses_kw else 0.0
        return np.asarray(np.greater(force, 0) * watts / np.maximum(speed, 1e-6))

    def _usual_ratio(self, top: float) -> float:
        """Energy at the supply over work at the wheel, over the speeds up to `top`."""
        speed = np.linspace(0.2, 0.8, 7) * top
        force = 0.7 * self.force(speed) + 1.0
        return float(np.mean(self.at_supply(force, speed) / force))


class Traction(Drive):
    efficiency: Number = Field(1.0, ge=0.05, le=1)
    """Work at the wheel over energy drawn."""

    def at_supply(self, force: ArrayLike, speed: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(np.divide(force, self.efficiency) + self._lost(force, speed))

    def usual_efficiency(self, top: float) -> float:
        """One figure, even for a map of losses, for a train that runs at up to `top` m/s."""
        return 1 / self._usual_ratio(top) if self.losses_kw else self.efficiency


class ElectricBrake(Drive):
    efficiency: Number = Field(0.0, ge=0, le=1)
    """Energy returned over work at the wheel."""

    def at_supply(self, force: ArrayLike, speed: ArrayLike) -> NDArray[np.float64]:
        if self.losses_kw is None:
            return np.asarray(np.multiply(force, self.efficiency))
        return np.asarray(np.maximum(np.subtract(force, self._lost(force, speed)), 0.0))

    def usual_efficiency(self, top: float) -> float:
        return self._usual_ratio(top) if self.losses_kw else self.efficiency


class Protection(Model):
    """The curve of the train protection. At speed v the train stays at least
    v·lead + (v² - target²)/(2·deceleration) before each lower limit and end of authority."""

    deceleration_mps2: Number = Field(ge=0.05, le=10)
    lead_s: Number = Field(0.0, ge=0, le=120)


class Train(Model):
    name: Name = "Train"
    mass_t: Number = Field(ge=1, le=50_000)
    rotating_mass_factor: Number = Field(1.0, ge=1, le=2)
    length_m: Number = Field(0.0, ge=0, le=10_000)
    distributed_mass: bool = Field(False, strict=True)
    """Gradients and curves are averaged over the train's length, not taken at its head."""
    adhesive_mass_t: Annotated[Number, Field(gt=0, le=50_000)] | None = None
    """The mass on driven axles; by default all."""
    max_speed_kmh: SpeedLimit
    max_acceleration_mps2: Annotated[Number, Field(ge=0.01, le=10)] | None = None
    max_deceleration_mps2: Annotated[Number, Field(ge=0.01, le=10)] | None = None
    auxiliary_kw: Amount = 0.0
    resistance: Resistance
    traction: Traction
    electric_brake: ElectricBrake | None = None
    friction_brake: ForceLimit | None = None
    brake_build_up_s: Number = Field(0.0, ge=0, le=60)
    """How long the brake takes to come on fully."""
    protection: Protection | None = None
    tunnel_resistance: tuple[tuple[Positive, Annotated[Number, Field(ge=0, le=10)]], ...] = ()
    """Rows of a tunnel's cross section in m², and what it adds to c_kn_per_mps2."""

    @model_validator(mode="after")
    def _can_brake(self) -> Self:
        if self.electric_brake is None and self.friction_brake is None:
            raise ValueError("a train needs an electric_brake or a friction_brake")
        return self

    @model_validator(mode="after")
    def _mass_adds_up(self) -> Self:
        if (self.adhesive_mass_t or 0) > self.mass_t:
            raise ValueError("adhesive_mass_t is more than mass_t")
        if self.distributed_mass and not self.length_m:
            raise ValueError("distributed_mass needs a length_m")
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
    def has_loss_map(self) -> bool:
        return any(drive and drive.losses_kw for drive in (self.traction, self.electric_brake))

    @property
    def efficiency(self) -> float:
        """Of the traction; with a map of losses, a usual figure."""
        return self.traction.usual_efficiency(self.max_speed_kmh * KMH)

    @property
    def regeneration(self) -> float:
        """The share of electric braking work that comes back; with a map, a usual figure."""
        brake = self.electric_brake
        return brake.usual_efficiency(self.max_speed_kmh * KMH) if brake else 0.0

    def grip(self, adhesion: float | None) -> tuple[float, float]:
        """The most newtons that the rails take from the driven axles, and from all of them."""
        if adhesion is None:
            return math.inf, math.inf
        driven = (self.adhesive_mass_t or self.mass_t) * TONNE
        return adhesion * GRAVITY * driven, adhesion * GRAVITY * self.mass

    def drawn(self, force: ArrayLike, speed: ArrayLike) -> NDArray[np.float64]:
        """Joules a metre for a force that was worked out from a run, and so is never quite 0."""
        pull, least = np.maximum(force, 0.0), IDLING * self.inertia
        counted = np.maximum(pull, least)
        return np.asarray(self.traction.at_supply(counted, speed) * pull / counted)
