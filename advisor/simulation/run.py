"""Simulated journeys, stepped from outside, so that any link can carry their messages.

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
from advisor.model.messages import Advice, Authority, Journey, PlanUpdate, Position, Schedule, Speed
from advisor.model.modes import Mode
from advisor.model.scenario import Scenario
from advisor.model.units import KMH, KWH
from advisor.simulation.control import Control
from advisor.simulation.drivers import DRIVERS
from advisor.simulation.result import Result, Sample
from advisor.simulation.sensors import Sensors
from advisor.simulation.signals import Signals
from advisor.simulation.train import STEP, SimulatedTrain
from advisor.simulation.working import CHANGING_ENDS, Working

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
        self.sensors = Sensors(self.train, self.working, Random(f"sensors {seed}"))
        self.sensors.change(self.driver.sensor)
        self._control = Control(scenario, self.train, self.working)
        self._signals = Signals(self.train, self.working)
        self._events = list(scenario.events)
        self._halt: float | None = None
        self._halted_until = -math.inf
        self._last_moved = self.train.time
        self._overspeed = 0.0
        self._mode = Mode.NONE
        self._samples: list[Sample] = []

    def __iter__(self) -> Iterator[list[Position | Speed | Schedule | Journey | Authority]]:
        """The messages of each instant; there may be none. The last finds the train at rest."""
        while True:
            self._turn_round()
            events = self._fire_events()
            reports = self.sensors.report()  # of the train as it was before these orders
            orders = [order for event in events for order in self._control.give(event)]
            yield [*reports, *orders, *self._signals.authority()]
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
            stops_for_signals=self._signals.stops,
            signals_passed_at_danger=self._signals.passed_at_danger,
        )

    def _has_ended(self) -> bool:
        """At the last stop, with no journey still to come."""
        if self.working.ahead or self._control.has_next_journey:
            return False
        return not any(event.journey and self._may_come(event) for event in self._events)

    def _may_come(self, event: Event) -> bool:
        if event.during not in (None, self._control.journey):
            return False
        return event.time is not None or self._is_due(event)

    def _is_over(self) -> bool:
        if not self.working.ahead:
            return self._has_ended()
        now, due = self.train.time, self.working.ahead[0][1].earliest
        excused = max(self._last_moved, self.working.held_until, self._halted_until, due)
        excused = max(excused, self._signals.red_until)
        return now > excused + STALLED or now > self._scenario.origin.time + 2 * LONGEST_RUN

    def _fire_events(self) -> list[Event]:
        due = [event for event in self._events if self._is_due(event)]
        for event in due:
            self._events.remove(event)
            if event.train is not None:
                self.train.differ(event.train)
            if event.sensor is not None:
                self.sensors.change(event.sensor)
            if event.dwell_s is not None:
                self.working.long_dwell = event.dwell_s
            if event.signal is not None:
                self._signals.turn_red(event.signal)
            if event.halt_s is not None:
                self._halt = event.halt_s
        return due

    def _is_due(self, event: Event) -> bool:
        working, has_place = self.working, event.at or event.position_m is not None
        if (event.during or has_place) and event.during != self._control.journey:
            return False
        if not has_place:
            return event.time is None or self.train.time >= event.time - 1e-6
        line = working.scenario.line
        if event.at and not line.has_station(event.at):
            return False
        return working.reached >= working.route.next_passing(
            event.post(line) or 0.0, working.origin
        )

    def _turn_round(self) -> None:
        """The next journey is taken up once the train has been seen at rest at the end of this."""
        stood = self.train.time - self._last_moved
        is_seen = stood > max(CHANGING_ENDS, 2 * self.sensors.settings.period_s)
        if not self.working.ahead and self._control.has_next_journey and is_seen:
            self._control.begin_next_journey()
            if self.driver.plan is not None:
                self.driver.see(self.driver.plan)

    def _advance(self, duration: float) -> None:
        train, working = self.train, self.working
        steps = math.ceil(duration / STEP - 1e-9)
        step, began = duration / steps, train.time
        for count in range(steps):
            if self._has_ended():
                break
            moving = train.move(self._force(step) if working.ahead else -math.inf, step)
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
        # The literal and lifelike drivers stop for a signal only as advised, so bad advice shows.
        if self.driver.heeds_signals or self._mode is Mode.NONE:
            force = min(force, self._signals.most_force(step))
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
    later = (call for event in scenario.events if event.journey for call in event.journey.timetable)
    for event in scenario.events:
        if event.journey and (event.time or -math.inf) - scenario.origin.time > LONGEST_RUN:
            raise InputError("a journey is given more than a day after the start", place="events")
        if event.signal and event.signal.clears_at - scenario.origin.time > LONGEST_RUN:
            raise InputError("a signal clears more than a day after the start", place="events")
    for call in (*scenario.timetable, *changes, *later):
        due = max(call.earliest, -math.inf if call.depart is None else call.depart)
        if due - scenario.origin.time > LONGEST_RUN:
            raise InputError(
                f"{call.name} is due more than a day after the start, too long to simulate",
                place="timetable",
            )
