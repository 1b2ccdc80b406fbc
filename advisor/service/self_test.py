"""Sends one of each message down the whole path before `ready`, with a core that is thrown away.

Libraries import and build things on first use. A train must not wait for that, and a library that
does not work must stop the start and not the first message.
"""

from advisor.guidance.advisor import Advisor
from advisor.guidance.settings import GuidanceSettings
from advisor.model.messages import Authority, Journey, Position, Rejection, Schedule, Speed
from advisor.model.scenario import Scenario
from advisor.service.parsing import TOPIC_OF, Received, parse


def self_test(scenario: Scenario, settings: GuidanceSettings) -> None:
    core, origin = Advisor(scenario, settings), scenario.origin
    end = scenario.route.post(scenario.route.calls[1] - 1)
    samples: list[Received] = [
        Speed(time=origin.time, speed_kmh=origin.speed_kmh),
        Position(time=origin.time, position_m=origin.position_m, speed_kmh=origin.speed_kmh),
        Schedule(time=origin.time, revision=1, timetable=scenario.timetable[-1:]),
        Authority(time=origin.time, end_m=end, clears_at=origin.time + 3600),
        Journey(id="self-test", timetable=(scenario.timetable[0], scenario.timetable[-1])),
    ]
    for sample in samples:
        message = parse(TOPIC_OF[type(sample)], sample.model_dump_json().encode())
        if not isinstance(message, Rejection):
            response = core.handle(message)
            for answer in filter(None, (response.advice, response.plan, core.memory)):
                answer.model_dump_json()
