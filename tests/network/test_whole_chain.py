"""Simulated trains, a service for each, one real broker, and `advisor recover` at the trackside."""

from itertools import pairwise

import numpy as np
import pytest

from advisor.formats.scenarios.convert import to_yaml
from advisor.formats.scenarios.load import load_scenario
from advisor.model.events import Event
from advisor.model.messages import Advice, Schedule
from advisor.model.timetable import revise_timetable
from advisor.simulation.run import Run
from tests.support.broker import broker  # noqa: F401
from tests.support.service import serve  # noqa: F401
from tests.support.traffic import short_line, spare_metres

# ruff: noqa: F811
TRAINS, DELAY_S = ("T1", "T2", "T3"), 50


class Train:
    """Knows only its own timetable and what reaches it through the broker."""

    def __init__(self, name, scenario, broker):
        self.prefix, self.run = f"trains/{name}/", Run(scenario, "literal")
        self.link = broker.client(self.prefix + "advice", self.prefix + "schedule")
        self.reports, self.revision, self.is_running = iter(self.run), 0, True

    def report(self):
        positions = next(self.reports, None)
        self.is_running = positions is not None
        for position in positions or ():
            self.link.forget()
            self.link.send(self.prefix + "position", position.model_dump_json())
            advice = self.link.wait_for(
                self.prefix + "advice", time=position.time, schedule_revision=self.revision
            )
            self.run.receive(Advice.model_validate(advice))

    def hear_schedule(self):
        """The doors obey it too, so the driver is not all that holds the train."""
        schedule = Schedule.model_validate(self.link.wait_for(self.prefix + "schedule"))
        self.link.wait_for(self.prefix + "advice", schedule_revision=schedule.revision)
        working = self.run.working
        calls = revise_timetable(working.scenario.timetable, schedule.timetable, working.route.line)
        working.revise(working.scenario.model_copy(update={"timetable": calls}), working.next_call)
        self.revision = schedule.revision

    def path(self):
        time, post, kmh = np.array([sample[:3] for sample in self.run.result().samples]).T
        return time, post, kmh / 3.6


def run_until(trains, time_s):
    for train in trains:
        while train.is_running and train.run.train.time < time_s:
            train.report()


def test_one_train_is_delayed_and_all_are_back_on_time_as_forecast_and_apart_throughout(
    cli, broker, serve, tmp_path
):
    line, day = tmp_path / "line.yaml", tmp_path / "day.csv"
    line.write_text(
        to_yaml({key: getattr(short_line(), key) for key in ("train", "line", "timetable")})
    )
    spacing = ("--trains", 3, "--span-s", 116, "--min-s", 56, "--max-s", 60)
    assert cli("headways", line, *spacing, "-o", day).status == 0
    scenarios = {name: load_scenario(line, timetable=f"{day}#{name}") for name in TRAINS}
    services = [
        serve(
            "--timetable",
            f"{day}#{name}",
            scenario=line,
            wait=False,
            train_id=name,
            limits={"silence_s": 600},
        )
        for name in TRAINS
    ]
    for service in services:
        service.wait_until_ready()
    stuck_doors = Event(at="B", dwell_s=20 + DELAY_S)
    scenarios["T1"] = scenarios["T1"].model_copy(update={"events": (stuck_doors,)})
    trains = {name: Train(name, scenario, broker) for name, scenario in scenarios.items()}

    run_until(trains.values(), scenarios["T1"].timetable[1].depart)
    delay = ("--train-id", "T1", "--at", "B", "--delay-s", DELAY_S)
    forecast = cli("recover", line, "--day", day, *delay, "--broker", broker.url, "--json").json
    assert [each["train_id"] for each in forecast["trains"]] == list(TRAINS)
    for train in trains.values():
        train.hear_schedule()
    run_until(trains.values(), np.inf)

    for each in forecast["trains"]:
        result = trains[each["train_id"]].run.result()
        arrived = {call.name: call.time_s for call in result.calls}
        due = {call.at: call.latest for call in scenarios[each["train_id"]].timetable}
        for stop in each["stops"][1:]:
            assert arrived[stop["at"]] == pytest.approx(stop["arrival_s"], abs=2)
        for name in (each["on_time_at"], "E"):
            assert arrived[name] == pytest.approx(due[name], abs=2)
        assert result.overspeed_kmh < 0.05
    for ahead, behind in pairwise(trains.values()):
        assert spare_metres(ahead.path(), behind.path(), 100) >= 0
    # Left to its own timetable, T2 would have reached B before T1 had left.
    assert scenarios["T2"].timetable[1].latest < scenarios["T1"].timetable[1].depart + DELAY_S
