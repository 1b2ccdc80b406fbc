"""What an operator can choose about advice."""

from typing import Annotated

from pydantic import Field

from advisor.model.base import Model, Number
from advisor.planner.settings import PlannerSettings

Switch = Annotated[bool, Field(strict=True)]


class AdvisedPlanning(PlannerSettings):
    """Advice is sampled and followed imperfectly, so its plans keep a little in hand."""

    braking_margin: Number = Field(0.015, ge=0, le=0.8)
    """The share of the train's braking that plans keep in reserve."""
    speed_margin_kmh: Number = Field(0.3, ge=0, le=30)
    """How far plans stay below every speed limit."""


class GuidanceSettings(Model):
    planner: AdvisedPlanning = Field(default_factory=AdvisedPlanning)
    reaction_time_s: Number = Field(0.0, ge=0, le=10)
    """How long before a change is due the driver is told to make it."""
    shortest_phase_s: Number = Field(5.0, ge=0, le=30)
    """No advice is shown for less than this, except where a limit or a stop needs it."""
    valid_for_s: Number = Field(6.0, ge=0.5, le=60)
    """How long one advice may be shown if no other follows it."""
    stop_tolerance_m: Number = Field(10.0, ge=0.5, le=200)
    """A train at rest this near a stop has made the call."""
    blank_near_stops_m: Number = Field(0.0, ge=0, le=5000)
    """No advice is given to a moving train this near a stop."""
    brake_prompts: Switch = True
    """False leaves braking to the driver: `none` stands in for `brake`."""
    learning: Switch = True
    """Estimate traction and resistance from the motion seen, and plan with them."""
