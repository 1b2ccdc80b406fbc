"""How cautiously to plan."""

from pydantic import Field

from advisor.model.base import Model, Number


class PlannerSettings(Model):
    braking_margin: Number = Field(0.0, ge=0, le=0.8)
    """The share of the train's braking that plans keep in reserve."""
    speed_margin_kmh: Number = Field(0.0, ge=0, le=30)
    """How far plans stay below every speed limit."""
    lowest_speed_kmh: Number = Field(10.0, ge=1, le=100)
    """With time to spare, the train arrives early rather than run slower than this."""
