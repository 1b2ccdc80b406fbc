"""Which line a journey runs on, and whether a diversion fits where the train is."""

from typing import TypeVar

from advisor.guidance.memory import Memory, Working
from advisor.guidance.response import Refusal, Refused
from advisor.model.line import SAME_PLACE, Line
from advisor.model.messages import Position, Schedule
from advisor.model.mistakes import mistake_in_line
from advisor.model.route import PLATFORM_REACH, Route
from advisor.model.scenario import Scenario
from advisor.model.timetable import Call

Diverted = TypeVar("Diverted", bound=Working)


def line_of(given: Line | str | None, scenario: Scenario) -> Line:
    """A line as a message or the memory gives it; None is the scenario's own."""
    if isinstance(given, str):
        return scenario.line_named(given)
    return scenario.line if given is None else given


def checked(given: Line | str, present: Line | str | None, scenario: Scenario) -> Line | str | None:
    """What to remember: a name stays a name, and the present line stays the same object."""
    try:
        line = line_of(given, scenario)
    except ValueError as error:
        raise Refused(Refusal.BAD_LINE, str(error)) from None
    if line == line_of(present, scenario):
        return present or scenario.line.name
    if isinstance(given, Line) and (mistake := mistake_in_line(line)):
        raise Refused(Refusal.BAD_LINE, f"line.{mistake.keys[0]}: {mistake.cause}")
    return given


def on_present_line(position: Position, memory: Memory, in_force: Scenario) -> Position:
    """At a junction, a train may report the last line's posts until it leaves on the next."""
    has_left = memory.calls_made > 1 or (memory.calls_made and memory.arrived is None)
    if memory.former_post is None or position.position_m is None or has_left:
        return position
    origin, reach = (
        in_force.timetable[0].post(in_force.line),
        PLATFORM_REACH + in_force.train.length_m,
    )
    if abs(position.position_m - memory.former_post) <= reach < abs(position.position_m - origin):
        return position.model_copy(update={"position_m": origin})
    return position


def carried_over(
    working: Diverted, change: Schedule, old: Line, new: Line, post: float | None
) -> Diverted:
    """The journey with calls that the new line can place. `post` is the train's, if known."""
    if post is not None and working.calls_made:
        _check_reaches(new, post)
    made, ahead = working.timetable[: working.calls_made], working.timetable[working.calls_made :]
    behind = [kept for call in made if (kept := _behind(call, old, new))]
    arrived = working.arrived
    if made and _behind(made[-1], old, new) is None:
        if post is None:
            raise _misfit(f"it does not reach {made[-1].name}, where the train was last known")
        behind, arrived = [Call(position_m=post)], None
    to_come = [call for call in ahead if call.at not in change.cancel or _has(new, call.at)]
    for call in to_come:
        if call.at and not _has(new, call.at):
            cause = f"the new line has no station {call.at!r}: cancel the call in the same message"
            raise Refused(Refusal.UNKNOWN_STATION, cause)
    if ahead and not any(call.may_be_last for call in to_come):
        to_come = list(change.timetable)
    if len(behind) + len(to_come) < 2 or (ahead and not to_come and arrived is None):
        raise Refused(Refusal.BAD_TIMETABLE, "it would leave the train with no stop ahead")
    update = {"timetable": (*behind, *to_come), "calls_made": len(behind), "arrived": arrived}
    return working.model_copy(update=update)


def check_leads_on(
    before: Working, after: Working, old: Line, new: Line, post: float | None
) -> None:
    """A train under way must be able to carry on as it is going, to the next stop."""
    made, timetable = after.calls_made, after.timetable
    if not 0 < made < len(timetable) or after.arrived is not None:
        return
    route = Route(new, timetable)
    last = len(timetable) - 1
    stop = next((index for index in range(made, last) if timetable[index].is_stop), last)
    heading = Route(old, before.timetable).way(before.calls_made).direction
    is_passed = post is not None and route.distance(post, call=stop) > route.platform(stop).end
    if is_passed or route.way(made).direction != heading:
        raise _misfit(f"on it the next stop, {timetable[stop].name}, is behind the train")


def _behind(call: Call, old: Line, new: Line) -> Call | None:
    """A call that has been made, as the new line knows it; None if it does not reach so far."""
    post = call.post(old)
    if call.at and _has(new, call.at):
        if abs((moved := new.post_of(call.at)) - post) > SAME_PLACE:
            raise _misfit(f"it has {call.at} at {moved:.10g} m, and not at {post:.10g} m")
        return call
    try:
        new.check_post(post, call.name)
    except ValueError:
        return None
    return call.model_copy(update={"at": None, "position_m": post})


def _check_reaches(line: Line, post: float) -> None:
    chainage = line.chainage
    if not chainage.places(post):
        raise _misfit(f"it has no post {post:.0f} m")
    if line.ring_m:
        return
    # With no stated ends, nothing is known of it before its first station or limit.
    ends = line.ends_m or (line.speed_limits[0][0], *(each.position_m for each in line.stations))
    known, (low, high) = [chainage.of(end) for end in ends], chainage.bounds(post)
    if high < min(known) - PLATFORM_REACH or (line.ends_m and low > max(known) + PLATFORM_REACH):
        raise _misfit(f"it does not reach {post:.0f} m")


def _has(line: Line, station: str | None) -> bool:
    return any(each.name == station for each in line.stations)


def _misfit(cause: str) -> Refused:
    return Refused(Refusal.BAD_LINE, f"the line does not fit where the train is: {cause}")
