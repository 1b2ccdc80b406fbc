"""The advisor: a message goes in, and advice comes out. It has no socket, clock, thread or file."""

from advisor.guidance.guide import Guide
from advisor.guidance.memory import Memory
from advisor.guidance.response import Budget, Refused, Response
from advisor.guidance.schedule import with_journey, with_schedule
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
        check_timetable(memory.timetable, scenario.line)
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
        guide, line = self._guide, self._scenario.line
        match message:
            case Position():
                return guide.locate(message)
            case Speed():
                return guide.hear_speed(message)
            case Schedule():
                return guide.revise(with_schedule(guide.memory, message, line), message.time)
            case Journey():
                memory = with_journey(guide.memory, message, line, guide.heard)
                self._guide = Guide(self._scenario, memory, self._settings, self._budget)
                return self._guide.take_over(guide.heard)
            case _:
                return guide.fall_silent()
