"""A driver who is slow, rough and sometimes looking elsewhere."""

import math
from collections import deque
from random import Random

from advisor.model.messages import Advice
from advisor.model.modes import Mode
from advisor.model.units import KMH
from advisor.simulation.drivers.literal import Literal
from advisor.simulation.train import SimulatedTrain
from advisor.simulation.working import Working

REACTION = (1.0, 3.0)  # seconds
IGNORED = 0.1  # the share of changes that go unheeded,
IGNORED_FOR = (3.0, 10.0)  # and for how many seconds more
WANDER = 1.0 * KMH  # the standard deviation of the speed held about the target,
WANDER_TIME = 20.0  # and the seconds for which an error lasts
EASING = 1.0  # seconds in which a difference in speed is made up
LEEWAY = 2.0 * KMH  # how far above the target the train may roll before it is braked


class Human(Literal):
    """Acts on what the display said a moment ago, and keeps to limits and stops unaided."""

    reaction_time_s = sum(REACTION) / 2
    brake_share = 0.97
    heeds_signals = True

    def __init__(self, train: SimulatedTrain, working: Working, random: Random) -> None:
        super().__init__(train, working, random)
        self._unread: deque[tuple[float, Advice]] = deque()
        self._shown: Advice | None = None
        self._delay = 0.0
        self._error = random.gauss(0, WANDER)

    def hear(self, advice: Advice) -> None:
        before, self._shown = self._shown, advice
        if before is None or advice.mode is not before.mode:
            self._delay = self.random.uniform(*REACTION)
            if before is None or before.mode is Mode.WAIT:
                # At a platform the driver watches the countdown, and gets ready as it ends.
                self._delay = max(self._delay - self.reaction_time_s, 0.0)
            elif advice.mode is not Mode.WAIT and self.random.random() < IGNORED:
                self._delay += self.random.uniform(*IGNORED_FOR)
        elif not self._unread or self._unread[0][1].mode is advice.mode:
            self._delay = min(self._delay, REACTION[1])
        due = self.train.time + self._delay
        while self._unread and self._unread[-1][0] > due:
            self._unread.pop()
        self._unread.append((due, advice))

    def force(self, step: float) -> float:
        while self._unread and self._unread[0][0] <= self.train.time + 1e-6:
            self.advice = self._unread.popleft()[1]
        kept = math.exp(-step / WANDER_TIME)
        self._error = kept * self._error + self.random.gauss(0, WANDER * math.sqrt(1 - kept**2))
        advice = self.advice
        if advice is None:
            wanted = super().force(step)
        elif advice.mode is Mode.NONE or (self._shown or advice).valid_until < self.train.time:
            wanted = self.unadvised(step)
        else:
            wanted = self.obey(advice, step)
        return min(wanted, self.most_force(step))

    def hold(self, target: float, step: float) -> float:
        force = self.force_to_reach(target + self._error, EASING)
        if force >= 0:
            return force
        return min(self.force_to_reach(target + self._error + LEEWAY, EASING), 0.0)
