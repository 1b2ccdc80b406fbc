"""What the train's own topics say of it."""

from contextlib import suppress
from dataclasses import dataclass

from pydantic import ValidationError

from advisor.model.messages import Advice, PlanUpdate, Position, Speed
from advisor.model.modes import Mode
from advisor.service.topics import Topic
from advisor.sfera.bridge.store import Sent

STALE_S = 30.0  # after which a position is no longer reported
AT_REST_KMH = 1.0


@dataclass
class Heard:
    time: float | None = None
    """On the train's clock, which is the timetable's."""
    speed_kmh: float | None = None
    advice: Advice | None = None
    plan: PlanUpdate | None = None
    advised: float = 0.0
    """When that advice came, on the monotonic clock."""

    def hear(self, topic: Topic, payload: bytes, now: float) -> None:
        """The service says what is wrong with a message, so a bad one is only passed over."""
        with suppress(ValidationError):
            if topic is Topic.ADVICE:
                self.advice, self.advised = Advice.model_validate_json(payload), now
                if self.advice.position_m is not None:  # so the service believes its time
                    self.time = self.advice.time
            elif topic is Topic.PLAN:
                plan = PlanUpdate.model_validate_json(payload)
                if self.plan and self.plan.journey != plan.journey:
                    self.advice = None  # its posts may be another line's
                self.plan = plan
            else:
                model = Position if topic is Topic.POSITION else Speed
                if (speed := model.model_validate_json(payload).speed_kmh) is not None:
                    self.speed_kmh = max(speed, 0.0)

    def revision_of(self, sent: Sent | None) -> int | None:
        """The one that the service has in force, if it is running this journey."""
        if not (sent and self.plan and self.plan.journey == sent.journey.id):
            return None
        return max(self.plan.schedule_revision, self.advice.schedule_revision if self.advice else 0)

    def post_on(self, sent: Sent | None, now: float) -> float | None:
        if self.revision_of(sent) is None or not self.advice or now > self.advised + STALE_S:
            return None
        return self.advice.position_m

    @property
    def is_standing(self) -> bool:
        if self.speed_kmh is None:
            return self.advice is not None and self.advice.mode is Mode.WAIT
        return self.speed_kmh < AT_REST_KMH
