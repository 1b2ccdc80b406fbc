"""The advisor: a message goes in, and advice comes out. It has no socket, clock, thread or file."""

from dataclasses import replace

from advisor.guidance import orders
from advisor.guidance.advising import advised
from advisor.guidance.itinerary import itinerary_for
from advisor.guidance.journey import ENDED
from advisor.guidance.memory import Memory
from advisor.guidance.odometry import refuse_if_late, unproven
from advisor.guidance.response import Budget, Cause, Refusal, Refused, Response
from advisor.guidance.settings import GuidanceSettings
from advisor.guidance.state import State, post_of, reception_after, revised, state_from
from advisor.guidance.tracking import is_next_journey_on, tracked
from advisor.model.messages import Authority, Input, Journey, Position, Rejection, Schedule, Speed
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
        self._scenario, self._settings = scenario, settings or GuidanceSettings()
        self._budget = budget
        memory = memory or orders.first_memory(scenario)
        check_timetable(memory.timetable, orders.in_force(scenario, memory).line)
        self._state = self._begun(memory, None)

    @property
    def memory(self) -> Memory:
        """What to keep for a restart. It is the same object until something in it changes."""
        return self._state.memory

    def handle(self, message: Input) -> Response:
        """Never raises: a message that cannot be used is answered with a rejection."""
        try:
            self._state, response = self._answer(self._state, message)
        except Refused as refused:
            return Response(rejection=_rejection(message, refused.reason, refused.detail))
        return response

    def _answer(self, state: State, message: Input) -> tuple[State, Response]:
        match message:
            case Position():
                return self._position(state, message)
            case Speed():
                if state.speed_apart is not None:
                    refuse_if_late(message.time, state.speed_apart.time)
                return replace(state, speed_apart=message), Response()
            case Schedule() | Journey():
                return self._order(state, message)
            case Authority():
                memory = orders.accept(state.memory, message, self._scenario, state.heard)
                state = replace(state, memory=memory)
                return advised(state, message.time, self._settings, self._budget)
            case _:
                state = replace(state, odometry=unproven(state.odometry), doors_open=False)
                return advised(state, state.heard, self._settings, self._budget)

    def _position(self, before: State, position: Position) -> tuple[State, Response]:
        state = tracked(before, position, self._settings)
        ignored, response = state.odometry.ignored, Response()
        if not state.odometry.odd_times:
            state.memory = orders.lapse(state.memory, position.time)
            if is_next_journey_on(before, state):
                memory = orders.take_next(state.memory, position.time, self._scenario)
                stands = state.progress.state is ENDED
                state = tracked(self._begun(memory, state), position, self._settings, stands)
            state, response = advised(state, position.time, self._settings, self._budget)
        if ignored:
            rejection = _rejection(position, Refusal.IMPLAUSIBLE, ignored)
            response = response._replace(rejection=rejection)
        return state, response

    def _order(self, before: State, order: Schedule | Journey) -> tuple[State, Response]:
        memory = orders.accept(before.memory, order, self._scenario, before.heard, post_of(before))
        if orders.is_same_journey(before.memory, memory):
            state = revised(before, memory, orders.in_force(self._scenario, memory), self._settings)
        else:
            state = self._begun(memory, before)
        time = order.time if isinstance(order, Schedule) else before.heard
        return advised(state, time, self._settings, self._budget)

    def _begun(self, memory: Memory, before: State | None) -> State:
        scenario = orders.in_force(self._scenario, memory)
        state = state_from(memory, itinerary_for(scenario, memory.performance, self._settings))
        if before is not None:
            state.reception = reception_after(before)
            state.heard, state.doors_open, state.due = (
                before.heard,
                before.doors_open,
                Cause.JOURNEY,
            )
        return state


def _rejection(message: Input, reason: Refusal, detail: str) -> Rejection:
    revision = message.revision if isinstance(message, Schedule) else None
    topic = type(message).__name__.lower()
    return Rejection(topic=topic, reason=reason, detail=detail, revision=revision)
