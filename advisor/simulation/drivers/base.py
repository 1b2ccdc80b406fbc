"""What every driver has, and the simplest of them."""

from abc import ABC, abstractmethod
from random import Random

from advisor.model.events import Sensor
from advisor.model.messages import Advice, PlanUpdate
from advisor.simulation.route_knowledge import RouteKnowledge
from advisor.simulation.train import SimulatedTrain
from advisor.simulation.working import Working


class Driver(ABC):
    advised = True
    heeds_signals = False
    """Whether the driver stops at a red signal whatever the advice."""
    reaction_time_s = 0.0
    """What an operator would set for such a driver."""
    sensor = Sensor()
    """How such a driver's train reports, until an event says otherwise."""
    brake_share = 0.99
    """How much of the brake the driver counts on when judging a braking point unaided."""

    def __init__(self, train: SimulatedTrain, working: Working, random: Random) -> None:
        self.train, self.working, self.random = train, working, random
        self.knowledge = RouteKnowledge(train, working, self.brake_share)
        self.advice: Advice | None = None
        self.plan: PlanUpdate | None = None

    def hear(self, advice: Advice) -> None:
        self.advice = advice

    def see(self, plan: PlanUpdate) -> None:
        self.plan = plan

    @abstractmethod
    def force(self, step: float) -> float:
        """The newtons asked for during the next step; negative brakes."""

    def most_force(self, step: float) -> float:
        """As hard as the limits and the next stop allow."""
        train = self.train
        return train.force_for(self.knowledge.most_acceleration(train.distance, train.speed, step))

    def force_to_reach(self, speed: float, within: float) -> float:
        return self.train.force_for((speed - self.train.speed) / within)


class FlatOut(Driver):
    """Unadvised: as fast as the limits allow, and so usually early."""

    advised = False

    def force(self, step: float) -> float:
        return self.most_force(step)
