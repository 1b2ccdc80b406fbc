"""A driver with no judgement, who shows whether the advice is enough by itself."""

import math

from advisor.model.messages import Advice
from advisor.model.modes import Mode
from advisor.model.units import KMH
from advisor.simulation.drivers.base import Driver


class Literal(Driver):
    """Does what the last message says, at once and exactly, and never reads the countdown."""

    def force(self, step: float) -> float:
        advice = self.advice
        if advice is None:
            return 0.0 if self.train.speed > 0 else -math.inf
        if advice.mode is Mode.NONE or self.train.time > advice.valid_until:
            return self.unadvised(step)
        return self.obey(advice, step)

    def unadvised(self, step: float) -> float:
        """Keep the speed, or pull away, and brake by route knowledge."""
        force = self.most_force(step)
        return force if self.train.speed < 30 * KMH else min(force, self.train.force_for(0.0))

    def obey(self, advice: Advice, step: float) -> float:
        target = (advice.target_speed_kmh or 0.0) * KMH
        match advice.mode:
            case Mode.ACCELERATE if (advice.effort_pct or 100) < 100:
                most = self.train.within_reach(math.inf) * (advice.effort_pct or 100) / 100
                return min(self.hold(target, step), most)
            case Mode.ACCELERATE | Mode.CRUISE:
                return self.hold(target, step)
            case Mode.BRAKE:
                place = self.train.distance_of(advice.until_position_m or 0.0, advice.next_in_m)
                return min(self._brake(target, place, step), 0.0)
            case Mode.COAST:
                return 0.0
            case _:
                return -math.inf

    def hold(self, target: float, step: float) -> float:
        return self.force_to_reach(target, step)

    def _brake(self, target: float, place: float, step: float) -> float:
        """One steady deceleration, judged afresh at each step."""
        train = self.train
        room = place - train.distance
        if room <= 0 or (target > 0 and room < train.speed * step):
            return self.force_to_reach(target, step)
        return train.force_for((target**2 - train.speed**2) / (2 * room))
