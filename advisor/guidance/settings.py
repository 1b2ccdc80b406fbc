"""What an operator can choose about advice."""

from typing import Annotated

from pydantic import Field

from advisor.model.base import Model, Number
from advisor.planner.settings import PlannerSettings

Switch = Annotated[bool, Field(strict=True)]

# Advice is sampled, and followed imperfectly, so its plans keep at least this much in hand.
LEAST_MARGINS = {"braking_margin": 0.015, "speed_margin_kmh": 0.3}


class GuidanceSettings(Model):
    planner: PlannerSettings = Field(default_factory=PlannerSettings)
    reaction_time_s: Number = Field(0.0, ge=0, le=10)
    """How long before a change is due the driver is told to make it."""
    shortest_phase_s: Number = Field(5.0, ge=0, le=30)
    """No advice is shown for less than this, except where a limit or a stop needs it."""
    valid_for_s: Number = Field(6.0, ge=0.5, le=60)
    """How long one advice may be shown if no other follows it."""
    stop_tolerance_m: Annotated[Number, Field(ge=0.5, le=200)] | None = None
    """A platform reaches this far either side of its mark, unless the station says. Else 100."""
    blank_near_stops_m: Number = Field(0.0, ge=0, le=5000)
    """No advice is given to a moving train this near a stop."""
    brake_prompts: Switch = True
    """False leaves braking to the driver: `none` stands in for `brake`."""
    learning: Switch = True
    """Estimate traction and resistance from the motion seen, and plan with them."""

    @property
    def planning(self) -> PlannerSettings:
        """The planner's settings, with margins that advice can be given on."""
        margins = {key: max(getattr(self.planner, key), low) for key, low in LEAST_MARGINS.items()}
        return self.planner.model_copy(update=margins)
