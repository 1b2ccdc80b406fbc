"""One simulated journey, stepped from outside, so that any link can carry its messages.

run = Run(scenario, "literal")
for messages in run:        # one report at a time, until the journey is over
    ...                     # send them; give each answer to run.receive
run.result()
"""

import math
from collections.abc import Iterator
from random import Random

from advisor.errors import InputError
from advisor.model.events import Event
from advisor.model.messages import Advice, PlanUpdate, Position, Schedule, Speed
from advisor.model.modes import Mode
from advisor.model.scenario import Scenario
from advisor.model.timetable import revise_timetable
from advisor.model.units import KMH, KWH
from advisor.simulation.drivers import DRIVERS
from advisor.simulation.result import Result, Sample
from advisor.simulation.sensors import Sensors
from advisor.simulation.train import STEP, SimulatedTrain
from advisor.simulation.working import Working

LONGEST_RUN = 86_400.0  # seconds
STALLED = 300.0  # seconds of standing, with nothing to wait for, after which the run is given up
HALT_DECELERATION = 0.7  # m/s²


class Run:
    def __init__(self, scenario: Scenario, driver: str = "literal", seed: int = 0) -> None:
        check_run(scenario, driver)
        self._scenario, self._driver_name = scenario, driver
        self.train = SimulatedTrain(scenario)
        self.working = Working(scenario, self.train)
        self.driver = DRIVERS[driver](self.train, self.working, Random(f"driver {seed}"))
        self.sensors = Sensors(self.train, Random(f"sensors {seed}"))
        self.sensors.change(self.driver.sensor)
        self.revision = 0
        self._origin = self.train.distance
        self._events = list(scenario.events)
        self._halt: float | None = None
        self._halted_until = -math.inf
        self._last_moved = self.train.time
        self._overspeed = 0.0
        self._mode = Mode.NONE
        self._samples: list[Sample] = []

    def __iter__(self) -> Iterator[list[Position | Speed | Schedule]]:
        """The messages of each instant; there may be none. The last finds the train at rest."""
        while True:
            changes = self._fire_events()
            yield [*self.sensors.report(), *changes]
            self._sample()
            if self._is_over():
                return
            self._advance(self.sensors.settings.period_s)

    def receive(self, answer: Advice | PlanUpdate) -> None:
        if isinstance(answer, PlanUpdate):
            self.driver.see(answer)
        else:
            self._mode = answer.mode
            self.driver.hear(answer)

    def result(self) -> Result:
        completed = not self.working.ahead
        return Result(
            driver=self._driver_name,
            completed=completed,
            energy_kwh=self.train.energy / KWH,
            arrival_s=self._last_moved if completed else self.train.time,
            overspeed_kmh=self._overspeed / KMH,
            calls=tuple(self.working.made),
            samples=tuple(self._samples),
        )

    def _is_over(self) -> bool:
        if not self.working.ahead:
            return True
        now, due = self.train.time, self.working.ahead[0][1].earliest
        excused = max(self._last_moved, self.working.held_until, self._halted_until, due)
        return now > excused + STALLED or now > self._scenario.origin.time + 2 * LONGEST_RUN

    def _fire_events(self) -> list[Schedule]:
        due = [event for event in self._events if self._is_due(event)]
        for event in due:
            self._events.remove(event)
            if event.train is not None:
                self.train.differ(event.train)
            if event.sensor is not None:
                self.sensors.change(event.sensor)
            if event.dwell_s is not None:
                self.working.long_dwell = event.dwell_s
            if event.halt_s is not None:
                self._halt = event.halt_s
        return [self._change_schedule(event) for event in due if event.changes_schedule]

    def _is_due(self, event: Event) -> bool:
        post = event.post(self._scenario.line)
        if post is not None:
            return self.working.reached >= self.working.route.next_passing(post, self._origin)
        return event.time is None or self.train.time >= event.time - 1e-6

    def _change_schedule(self, event: Event) -> Schedule:
        working, now = self.working, self.working.scenario
        try:
            timetable = revise_timetable(
                now.timetable, event.timetable, now.line, working.next_call, working.at_platform
            )
        except ValueError as error:
            raise InputError(str(error), place="events") from None
        parts: dict[str, object] = {"timetable": timetable}
        if event.speed_restrictions is not None:
            parts["speed_restrictions"] = event.speed_restrictions
        working.revise(now.model_copy(update=parts))
        self.revision += 1
        return Schedule(
            time=round(self.train.time, 3),
            revision=self.revision,
            timetable=event.timetable,
            speed_restrictions=event.speed_restrictions,
        )

    def _advance(self, duration: float) -> None:
        train, working = self.train, self.working
        steps = math.ceil(duration / STEP - 1e-9)
        step, began = duration / steps, train.time
        for count in range(steps):
            if not working.ahead:
                break
            moving = train.move(self._force(step), step)
            train.time = began + (count + 1) * step
            if moving > 0:
                self._last_moved = train.time - step + moving
            train.track.keep_time(train.time, train.distance, train.speed)
            limit = train.track.in_force.at(train.distance)
            self._overspeed = max(self._overspeed, train.speed - limit)
            working.note_progress(self._last_moved)
        train.time = round(began + duration, 6)

    def _force(self, step: float) -> float:
        """What the driver asks for, unless the doors or a signal say otherwise."""
        train, force = self.train, self.driver.force(step)
        if self._halt is not None:
            if train.speed > 0:
                return min(force, train.force_for(-HALT_DECELERATION))
            self._halted_until = train.time + self._halt
            self._halt = None
        held = train.time < max(self.working.held_until, self._halted_until) - step / 2
        return -math.inf if held else force

    def _sample(self) -> None:
        train = self.train
        speed, limit = train.speed / KMH, train.track.in_force.at(train.distance) / KMH
        energy, run = train.energy / KWH, train.run_to(train.distance)
        self._samples.append(
            Sample(train.time, train.position_m, speed, limit, energy, self._mode, run)
        )


def check_run(scenario: Scenario, driver: str) -> None:
    if driver not in DRIVERS:
        raise InputError(f"there is no driver {driver!r}: choose from {', '.join(DRIVERS)}")
    changes = (call for event in scenario.events for call in event.timetable)
    for call in (*scenario.timetable, *changes):
        due = max(call.earliest, -math.inf if call.depart is None else call.depart)
        if due - scenario.origin.time > LONGEST_RUN:
            raise InputError(
                f"{call.name} is due more than a day after the start, too long to simulate",
                place="timetable",
            )
