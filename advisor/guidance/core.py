"""The advisor: a message goes in, and advice comes out. It has no socket, clock, thread or file."""

from advisor.guidance import orders
from advisor.guidance.guide import Guide
from advisor.guidance.memory import Memory
from advisor.guidance.response import Budget, Refused, Response
from advisor.guidance.settings import GuidanceSettings
from advisor.model.messages import Input, Journey, Position, Rejection, Schedule, Speed
from advisor.model.scenario import Scenario
from advisor.model.timetable import check_timetable


class Advisor:
    """Guides one train, one journey after another.

    What it says depends only on what it was made with, the messages, and the budget's answers.
    A `memory` that does not fit the scenario's line is a ValueError.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: GuidanceSettings | None = None,
        *,
        budget: Budget | None = None,
        memory: Memory | None = None,
    ) -> None:
        settings = settings or GuidanceSettings()
        self._settings = settings.model_copy(update={"planner": settings.planning})
        self._scenario, self._budget = scenario, budget
        if memory is None:
            memory = Memory(
                timetable=scenario.timetable, speed_restrictions=scenario.speed_restrictions
            )
        check_timetable(memory.timetable, orders.in_force(scenario, memory).line)
        self._guide = Guide(scenario, memory, self._settings, budget)

    @property
    def memory(self) -> Memory:
        """What to keep for a restart. It is the same object until something in it changes."""
        return self._guide.memory

    def handle(self, message: Input) -> Response:
        """Never raises: a message that cannot be used is answered with a rejection."""
        try:
            return self._apply(message)
        except Refused as refused:
            rejection = Rejection(
                topic=type(message).__name__.lower(),
                reason=refused.reason,
                detail=refused.detail,
                revision=message.revision if isinstance(message, Schedule) else None,
            )
            return Response(rejection=rejection)

    def _apply(self, message: Input) -> Response:
        guide = self._guide
        match message:
            case Position():
                response = guide.locate(message)
                guide.memory = memory = orders.lapse(guide.memory, guide.heard)
                if memory.waiting and memory.calls_made == len(memory.timetable):
                    memory = orders.take_next(memory, guide.heard, self._scenario)
                    self._guide = Guide(self._scenario, memory, self._settings, self._budget)
                    self._guide.heard = guide.heard
                return response
            case Speed():
                return guide.hear_speed(message)
            case Schedule() | Journey():
                memory = orders.accept(guide.memory, message, self._scenario, guide.heard)
                if orders.is_same_journey(guide.memory, memory):
                    time = message.time if isinstance(message, Schedule) else guide.heard
                    return guide.revise(memory, time or 0.0)
                self._guide = Guide(self._scenario, memory, self._settings, self._budget)
                return self._guide.take_over(guide.heard)
            case _:
                return guide.fall_silent()
