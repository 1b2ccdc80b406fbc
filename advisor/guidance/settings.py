"""What an operator can choose about advice."""

from typing import Annotated, NamedTuple

from pydantic import Field

from advisor.model.base import Model, Number
from advisor.model.units import KMH
from advisor.planner.settings import PlannerSettings

Switch = Annotated[bool, Field(strict=True)]

# Advice is sampled, and followed imperfectly, so its plans keep at least this much in hand.
LEAST_MARGINS = {"braking_margin": 0.015, "speed_margin_kmh": 0.3}
LEAST_MARGINS_FOR_A_PERSON = {"braking_margin": 0.25, "speed_margin_kmh": 1.0}


class Manner(NamedTuple):
    """How finely advice is given: to a controller, or to a person. Times are in seconds."""

    reaction: float
    shortest: float
    """For which any instruction stays."""
    returning: float
    """For which a mode stays away, once it has gone."""
    cruising: float
    """For which a speed must be held before `accelerate` gives way to `cruise`."""
    grain: float
    """Targets are multiples of this, in m/s, if it is not nought."""
    worth: float
    """The J/kg that an instruction must save."""
    margin: float
    """How far below a limit targets stay, in m/s."""
    precision: float
    """To which a time can be kept."""
    tolerance: float
    """By which the train may be forecast to miss a time before it is given a correction."""

    @property
    def lag(self) -> float:
        """Until advice takes full effect: force builds up, or eases off, for as long again."""
        return 2 * self.reaction


class GuidanceSettings(Model):
    planner: PlannerSettings = Field(default_factory=PlannerSettings)
    reaction_time_s: Number = Field(0.0, ge=0, le=10)
    """How long before a change is due the driver is told to make it. Above 0, for a person."""
    shortest_phase_s: Number = Field(5.0, ge=0, le=30)
    """No advice is shown for less than this, except where a limit or a stop needs it."""
    valid_for_s: Number = Field(6.0, ge=0.5, le=60)
    """How long one advice may be shown if no other follows it."""
    stop_tolerance_m: Annotated[Number, Field(ge=0.5, le=200)] | None = None
    """A platform reaches this far either side of its mark, unless the station says. Else 100."""
    blank_near_stops_m: Number = Field(0.0, ge=0, le=5000)
    """No advice is given to a moving train this near a stop."""
    max_position_error_m: Number = Field(100.0, ge=10, le=1000)
    """No advice is given once a train that is placed by satellite may be out by more."""
    brake_prompts: Switch = True
    """False leaves braking to the driver: `none` stands in for `brake`."""
    learning: Switch = True
    """Estimate traction and resistance from the motion seen, and plan with them."""

    @property
    def planning(self) -> PlannerSettings:
        """The planner's settings, with margins that advice can be given on."""
        return self.planner.model_copy(update={key: self._margin(key) for key in LEAST_MARGINS})

    def _margin(self, key: str) -> float:
        least = LEAST_MARGINS_FOR_A_PERSON if self.reaction_time_s else LEAST_MARGINS
        return float(max(getattr(self.planner, key), least[key]))

    @property
    def manner(self) -> Manner:
        reaction, margin = self.reaction_time_s, self._margin("speed_margin_kmh") * KMH
        shortest = max(self.shortest_phase_s, 8.0 if reaction else 0.0)
        if not reaction:
            return Manner(0.0, shortest, shortest, shortest + 1, 0.0, 0.1, margin, 0.5, 1.5)
        return Manner(
            reaction, shortest, max(shortest, 15), max(shortest, 30), KMH, 1.5, margin, 2.0, 4.5
        )
