"""The control centre: it sends the orders of a scenario's events, and knows which are in force."""

from typing import Any

from advisor.errors import InputError
from advisor.guidance import orders
from advisor.guidance.memory import Memory
from advisor.guidance.response import Refused
from advisor.model.events import Event
from advisor.model.messages import Journey, Schedule
from advisor.model.scenario import Scenario
from advisor.simulation.train import SimulatedTrain
from advisor.simulation.working import Working


class Control:
    """The train works to the orders as soon as they are given, whether or not it is advised."""

    def __init__(self, scenario: Scenario, train: SimulatedTrain, working: Working) -> None:
        self._scenario, self._train, self._working = scenario, train, working
        self._memory = orders.first_memory(scenario)

    @property
    def journey(self) -> str | None:
        return self._memory.journey

    @property
    def has_next_journey(self) -> bool:
        return self._memory.waiting is not None

    def give(self, event: Event) -> list[Schedule | Journey]:
        """An order that the advisor would refuse is a fault in the scenario."""
        given: list[Schedule | Journey] = []
        try:
            if event.changes_schedule:
                given.append(self._accepted(self._schedule(event)))
            if event.journey:
                given.append(self._accepted(Journey(**dict(event.journey))))
        except Refused as refused:
            number = self._scenario.events.index(event) + 1
            raise InputError(f"event {number}: {refused.detail}", place="events") from None
        return given

    def begin_next_journey(self) -> None:
        self._work_to(orders.take_next(self._so_far(), self._train.time, self._scenario))

    def _schedule(self, event: Event) -> Schedule:
        rails: dict[str, Any] = {}
        if event.adhesion is not None:
            rails["adhesion"] = None if event.adhesion == 1 else event.adhesion
        return Schedule(
            time=round(self._train.time, 3),
            revision=self._memory.revision + 1,
            journey=self.journey,
            timetable=event.timetable,
            amend=event.amend,
            cancel=event.cancel,
            speed_restrictions=event.speed_restrictions,
            line=event.line,
            train=event.formation,
            **rails,
        )

    def _accepted(self, order: Schedule | Journey) -> Schedule | Journey:
        time, post = round(self._train.time, 3), self._train.position_m
        self._work_to(orders.accept(self._so_far(), order, self._scenario, time, post))
        return order

    def _so_far(self) -> Memory:
        progress = {"calls_made": self._working.next_call, "arrived": self._working.arrived}
        return self._memory.model_copy(update=progress)

    def _work_to(self, memory: Memory) -> None:
        scenario = orders.in_force(self._scenario, memory)
        if orders.is_same_journey(self._memory, memory):
            self._working.revise(scenario, memory.calls_made)
        else:
            self._working.begin(scenario)
        self._memory = memory
