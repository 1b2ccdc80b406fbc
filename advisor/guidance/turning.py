"""Where a train turns back: its change of ends, and a turn that went unseen."""

from advisor.guidance import orders
from advisor.guidance.journey import AT_PLATFORM, ENDED
from advisor.guidance.locate import Report, is_moving
from advisor.guidance.odometry import DRIFT, Odometry
from advisor.guidance.state import State
from advisor.model.line import SAME_PLACE
from advisor.model.route import PLATFORM_REACH

RUNNING_BACK = 50.0  # metres the wrong way that show the train to have turned back
SETTING_BACK = 200.0  # metres for which a train that overran a stop may go back to it
EARLY_START = 3600.0  # seconds before its first time at which a journey may be begun again


def is_changing_ends(state: State, report: Report) -> bool:
    """Whether a report is of a train still at its platform, though it does not follow on.

    Its head may have moved by the train's length. Or it draws up to the mark that it arrived for,
    which is backwards on the way that it is to leave by.
    """
    last, made, itinerary = state.odometry.estimate, state.progress.calls_made, state.itinerary
    if last is None or report.distance is None or report.time <= last.time:
        return False
    moved, length = report.distance - last.distance, itinerary.scenario.train.length_m
    moves = is_moving(report)
    has_jumped = last.standing and not moves and abs(abs(moved) - length) < DRIFT < abs(moved)
    if state.progress.state is ENDED:
        return has_jumped and moved < 0
    if state.progress.state is not AT_PLATFORM or made - 1 not in (0, *itinerary.route.turns):
        return False
    start, end = itinerary.platform_made(made - 1)
    draws_up = moves and moved < 0 and report.time < state.asked.leave
    return start <= report.distance <= end and (has_jumped or draws_up)


def calls_made_instead(
    before: State, now: Odometry, report: Report, post: float | None
) -> int | None:
    """If the train is not on the way that the calls booked lead to: the count that puts it right.

    That is after a start with no memory, an outage over a turn, or a second run of a scenario.
    `post` is the one reported, if the report was no fix.
    """
    route, made = before.itinerary.route, before.progress.calls_made
    if route.is_plain:
        return None
    way, firsts = route.ways.index(route.way(made)), [1, *(turn + 1 for turn in route.turns)]
    if now.run_back > RUNNING_BACK and way < len(route.turns):
        turn = route.timetable[route.turns[way]]
        if report.time >= orders.span_of([turn])[1]:
            return firsts[way + 1]
    if now.run_back > SETTING_BACK and way:
        return firsts[way - 1]
    if now.estimate is None or not now.estimate.fresh:
        return None
    post = route.way(made).written(now.estimate.distance) if post is None else post
    if not route.passes(post):
        return None
    reach = PLATFORM_REACH + before.itinerary.scenario.train.length_m
    likely = route.passing_at(post, report.time, 0 if is_moving(report) else reach)
    is_begun_again = (
        made > 1
        and likely < route.calls[made - 1] - 2 * reach
        and route.due_at(report.time) <= route.calls[made - 2]
        and report.time >= orders.span_of(route.timetable)[0] - EARLY_START
    )
    if made and not is_begun_again:
        return None
    turned = [turn + 1 for turn in route.turns if route.calls[turn] < likely - SAME_PLACE]
    count = max(turned, default=0)
    return None if count == made else count
