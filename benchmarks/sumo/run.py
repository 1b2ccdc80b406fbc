"""One run of some trains through SUMO, driven in one way."""

import math
from collections import deque
from pathlib import Path
from typing import NamedTuple

from advisor import Advice, Advisor, Authority, GuidanceSettings, Position, load_scenario
from benchmarks.sumo import network, railway
from benchmarks.sumo.control import Watched
from benchmarks.sumo.corridor import KMH, PLATFORM, SIGNALS, STABLED_AFTER, Trip, delays
from benchmarks.sumo.drivers import PERSON, Advised, Cab, FlatOut, Habits, Timekeeper, Wary

STEPS_A_REPORT = round(1 / railway.STEP)
AT_PLATFORM_FOR = 60.0  # seconds before a train's time to leave its origin
# A train below the one speed has stopped, so that creeping does not count as running on.
STOPPED, RUNNING_AGAIN = 5 * KMH, 10 * KMH
GIVEN_UP_AFTER = 7200.0  # seconds from the last train's departure


class Way(NamedTuple):
    name: str
    driver: type[FlatOut]
    forecasts: bool = False


FLAT_OUT, TIMEKEEPER = Way("No advice, flat out", FlatOut), Way("No advice, to time", Timekeeper)
ADVICE, FORECASTS = Way("Advice alone", Advised), Way("Advice with forecasts", Advised, True)
WARY = Way("No advice, wary", Wary)
WAYS = (FLAT_OUT, TIMEKEEPER, WARY, ADVICE, FORECASTS)


class Row(NamedTuple):
    time: float
    post: float
    speed: float
    cab: Cab


class Record(NamedTuple):
    """What became of one train."""

    trip: Trip
    energy_kwh: float
    delays_s: list[float]
    """At each arrival; negative is early."""
    stops_at_red: list[Row]
    overruled: list[Row]
    """Each time that SUMO began to brake harder than the driver."""
    rows: list[Row]


class Working:
    """A train on its trip: SUMO's vehicle, its doors, its driver, and its advisor if any."""

    def __init__(
        self, trip: Trip, way: Way, habits: Habits, seed: int | None, ahead: "Working | None"
    ) -> None:
        self.trip, self._way, self._habits = trip, way, habits
        self.vehicle, self._driver = railway.Vehicle(trip), way.driver(trip, habits)
        self.watched = Watched(trip, ahead and ahead.watched)
        self._advisor: Advisor | None = None
        self._advice: Advice | None = None
        self._stops, self._delays, self._next = trip.stops, delays(trip, seed), 1
        self._doors_shut = self._stops[0].depart + self._delays[0].held
        self._shown = deque([Cab()], maxlen=round(habits.reaction_s) + 1)
        self._is_running = False
        self.record = Record(trip, 0.0, [], [], [], [])

    def advise_from(self, scenario: Path) -> None:
        settings = GuidanceSettings(reaction_time_s=self._habits.reaction_s)
        self._advisor = Advisor(load_scenario(scenario), settings)

    def is_over(self, time: float) -> bool:
        return self._next == len(self._stops) and time >= self._doors_shut

    def observe(self, time: float) -> None:
        train, record = self.vehicle, self.record
        was_overruled = train.is_overruled
        train.read()
        if self._next == len(self._stops):
            return
        if train.is_overruled and not was_overruled:
            record.overruled.append(self._row(time))
        is_at_platform = abs(train.post - self._stops[self._next].post) < PLATFORM
        if self._is_running and train.speed < STOPPED and not is_at_platform:
            record.stops_at_red.append(self._row(time))
        self._is_running = train.speed > (STOPPED if self._is_running else RUNNING_AGAIN)
        if is_at_platform and train.speed == 0:
            self._arrive(time)

    def report(self, time: float, reds: list[float]) -> None:
        train, doors_open = self.vehicle, time < self._doors_shut
        red = next((post for post in reds if post > train.post), None)
        if self._advisor is not None:
            kmh = train.speed / KMH
            report = Position(
                time=time, position_m=train.post, speed_kmh=kmh, doors_open=doors_open
            )
            self.watched.reported(report)
            self._tell(self._advisor, report)
            if authority := self.watched.authority(time, red, forecasts=self._way.forecasts):
                self._tell(self._advisor, authority)
        self._shown.append(Cab(doors_open, red, self._advice))
        self.record.rows.append(self._row(time))

    def drive(self, time: float) -> None:
        train = self.vehicle
        if time < self._doors_shut or self._next == len(self._stops):
            train.drive(railway.STAND)
        else:
            stop, cab = self._stops[self._next], self._shown[0]
            train.drive(self._driver.controls(time, train.post, train.speed, stop, cab))

    def _tell(self, advisor: Advisor, message: Position | Authority) -> None:
        response = advisor.handle(message)
        if response.rejection is not None:
            raise RuntimeError(f"{self.trip.id}: {message!r} got {response.rejection!r}")
        self.watched.answered(response)
        self._advice = response.advice or self._advice

    def _arrive(self, time: float) -> None:
        stop, delay = self._stops[self._next], self._delays[self._next]
        self.record.delays_s.append(time - stop.arrive)
        self._next += 1
        if math.isfinite(stop.depart):
            ready = max(stop.depart, time + stop.least_dwell + delay.boarding)
            self._doors_shut = ready + delay.held
        else:
            self._doors_shut = time + STABLED_AFTER
            self.record = self.record._replace(energy_kwh=self.vehicle.energy_j / 3.6e6)

    def _row(self, time: float) -> Row:
        return Row(time, self.vehicle.post, self.vehicle.speed, self._shown[-1])


class Simulation:
    """Keeps SUMO's files, and the trains' scenarios, in a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._files = folder, network.write(folder)

    def run(
        self, trips: list[Trip], way: Way, seed: int | None = None, habits: Habits = PERSON
    ) -> list[Record]:
        waiting, workings, records = deque(trips), deque[Working](), list[Record]()
        with railway.running(self._files):
            for step in range(round((trips[-1].offset + GIVEN_UP_AFTER) / railway.STEP)):
                time = railway.step()
                for working in workings:
                    working.observe(time)
                if step % STEPS_A_REPORT == 0:
                    reds = railway.reds()
                    for working in workings:
                        working.report(time, reds)
                if workings and workings[0].is_over(time):
                    workings[0].vehicle.remove()
                    records.append(workings.popleft().record)
                for working in workings:
                    working.drive(time)
                ahead = workings[-1] if workings else None
                if waiting and _may_enter(waiting[0], ahead, time):
                    workings.append(Working(waiting.popleft(), way, habits, seed, ahead))
                    if way.driver is Advised:
                        workings[-1].advise_from(workings[-1].trip.scenario_in(self.folder))
                if not (waiting or workings):
                    return records
        raise RuntimeError(f"{way.name}, seed {seed}: {workings[0].trip.id} never arrived")


def _may_enter(trip: Trip, ahead: Working | None, time: float) -> bool:
    """Trains keep their order, and one comes to the first platform once the last has left it."""
    is_free = ahead is None or ahead.vehicle.post - ahead.trip.train["length_m"] > SIGNALS[0]
    return is_free and time >= trip.offset - AT_PLATFORM_FOR
