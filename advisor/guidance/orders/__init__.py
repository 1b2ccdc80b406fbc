"""Which orders to accept. Each gives a new memory, or is refused whole.

What was accepted stays in force until it is withdrawn. `now` is always the time of the last
position answered, or None if there has been none since the start. `scenario` is always the one
that the core was made with.
"""

from advisor.guidance.memory import Memory
from advisor.guidance.orders.authorities import is_stale, with_authority, without_end
from advisor.guidance.orders.calls import DAY, span_of
from advisor.guidance.orders.early import is_early, keep, lapse, release
from advisor.guidance.orders.journeys import is_same_journey, take_next, with_journey
from advisor.guidance.orders.lines import line_of, on_present_line
from advisor.guidance.orders.rails import adhesion_of
from advisor.guidance.orders.receipts import with_receipt
from advisor.guidance.orders.schedules import with_schedule
from advisor.guidance.orders.unheeded import unheeded
from advisor.model.messages import Authority, Journey, Schedule
from advisor.model.scenario import Scenario
from advisor.model.tunnels import with_drag_of

__all__ = [
    "DAY",
    "accept",
    "first_memory",
    "in_force",
    "is_same_journey",
    "is_stale",
    "lapse",
    "on_present_line",
    "span_of",
    "take_next",
    "unheeded",
    "without_end",
]


def first_memory(scenario: Scenario) -> Memory:
    """Before any order has come."""
    return Memory(timetable=scenario.timetable, speed_restrictions=scenario.speed_restrictions)


def accept(
    memory: Memory,
    message: Schedule | Journey | Authority,
    scenario: Scenario,
    now: float | None,
    post: float | None = None,
) -> Memory:
    """Raises `Refused`. `post` is where the train is, if that is known."""
    if isinstance(message, Authority):
        return with_authority(memory, message, now)
    memory = lapse(memory, now)
    if isinstance(message, Journey):
        memory = with_journey(with_receipt(memory, message), message, scenario, now)
        memory = release(memory, message.id, scenario, now)
    elif is_early(memory, message):
        memory = keep(memory, message, now)
    else:
        memory = with_schedule(with_receipt(memory, message), message, scenario, now, post)
    return (
        take_next(memory, now, scenario) if memory.calls_made >= len(memory.timetable) else memory
    )


def in_force(scenario: Scenario, memory: Memory) -> Scenario:
    """The scenario as orders have left it. Parts that they did not change are the same objects."""
    train = memory.train or scenario.train
    return scenario.model_copy(
        update={
            "train": train,
            "line": with_drag_of(line_of(memory.line, scenario), train),
            "timetable": memory.timetable,
            "speed_restrictions": memory.speed_restrictions,
            "adhesion": adhesion_of(memory, scenario),
            "start": scenario.start if memory.journey is None else None,
        }
    )
