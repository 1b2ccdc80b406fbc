"""Orders that were taken in and then came to nothing. None may vanish unannounced."""

from advisor.guidance.memory import Memory
from advisor.guidance.orders.restrictions import LINES_REMEMBERED, describe
from advisor.guidance.response import Refusal
from advisor.model.messages import Rejection, Schedule


def unheeded(before: Memory, after: Memory) -> list[Rejection]:
    """What one message has cost earlier ones."""
    found = []
    if before.early is not after.early:
        kept = {*after.receipts, *(each.schedule.digest() for each in after.early)}
        lost = (each.schedule for each in before.early if each.schedule.digest() not in kept)
        found += [_not_applied(schedule, after) for schedule in lost]
    if before.waiting and not after.waiting and after.journey != before.waiting.journey:
        detail = f"journey {before.waiting.journey!r} was waiting, and does not follow the new one"
        found.append(Rejection(topic="journey", reason=Refusal.OTHER_JOURNEY, detail=detail))
    if len(before.elsewhere) == LINES_REMEMBERED and before.elsewhere is not after.elsewhere:
        held = {*after.speed_restrictions}.union(*(x.speed_restrictions for x in after.elsewhere))
        oldest = before.elsewhere[0]
        if gone := [describe(each) for each in oldest.speed_restrictions if each not in held]:
            detail = f"too many lines: those of {oldest.line!r} are forgotten: {'; '.join(gone)}"
            found.append(Rejection(topic="schedule", reason=Refusal.BAD_LINE, detail=detail))
    return found


def _not_applied(schedule: Schedule, memory: Memory) -> Rejection:
    has_come = schedule.journey in (memory.journey, memory.waiting and memory.waiting.journey)
    cause = "it does not fit" if has_come else "has not followed"
    return Rejection(
        topic="schedule",
        reason=Refusal.BAD_TIMETABLE if has_come else Refusal.OTHER_JOURNEY,
        detail=f"it was kept for journey {schedule.journey!r}, which {cause}",
        revision=schedule.revision,
    )
