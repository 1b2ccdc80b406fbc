"""Status reports: where the train is, when it will be where, and which journey it runs to."""

import numpy as np

from advisor.model.route import PLATFORM_REACH
from advisor.sfera.bridge import messages
from advisor.sfera.bridge.journeys import Ready
from advisor.sfera.bridge.messages import Ending
from advisor.sfera.bridge.settings import Trackside
from advisor.sfera.bridge.train import Heard
from advisor.sfera.document import Node, utc
from advisor.sfera.mapping.points import Placed

MOST_FORECASTS = 20


def whereabouts(ready: Ready, heard: Heard, post: float, settings: Trackside) -> list[Node]:
    """The position, the last timing point and the forecasts, in the order of the schema."""
    leg, points = ready.run.path.leg_at(post), ready.run.points
    position = Node(
        "PositionSpeed",
        messages.zone(leg.segment.key, settings),
        SP_ID=leg.segment.key.id,
        location=f"{leg.location(post):.1f}",
        speed=None if heard.speed_kmh is None else round(heard.speed_kmh),
    )
    made = sum(each.post <= post or _stands_at(each, post, heard) for each in points)
    parts = [position]
    for each in points[:made][-1:]:
        how = "Departed" if each.timing.is_stop else "Passed"
        how = "Stopped" if _stands_at(each, post, heard) else how
        parts.append(_about("PreviousTimingPoint", each, settings, TP_Pass_Stop_Depart=how))
    for each in points[made : made + MOST_FORECASTS]:
        if (time := _forecast(each, heard)) is not None:
            parts.append(
                _about("TimingPointEstimation", each, settings, forecastedArrival=utc(time))
            )
    return parts


def ending(ready: Ready, heard: Heard, post: float) -> Ending | None:
    """Why the session is over, if it is. A profile that stops short may yet be extended."""
    path, last = ready.run.path, ready.run.points[-1]
    if not last.timing.is_stop:
        return Ending.LEFT if post > (last.post if last.timing.is_end else path.length) else None
    is_final = last.timing.is_end or last.timing.depart is None
    return Ending.ARRIVED if is_final and _stands_at(last, post, heard) else None


def _about(tag: str, point: Placed, settings: Trackside, **attributes: str) -> Node:
    zone = messages.zone(point.leg.segment.key, settings)
    return Node(tag, zone, TP_ID=point.point.id, **attributes)


def _stands_at(point: Placed, post: float, heard: Heard) -> bool:
    return point.timing.is_stop and heard.is_standing and abs(post - point.post) <= PLATFORM_REACH


def _forecast(point: Placed, heard: Heard) -> float | None:
    """The advice has the next stop's, as the train is really running. The plan has the others'."""
    advice, plan = heard.advice, heard.plan
    if advice and advice.next_stop == point.name and advice.arrival_time is not None:
        return advice.arrival_time
    if not (plan and plan.profile.position_m and point.post <= plan.profile.position_m[-1] + 0.01):
        return None
    # A stop has two rows, of which the first is the arrival.
    time = float(np.interp(point.post - 0.002, plan.profile.position_m, plan.profile.time_s))
    return max(time, heard.time or time)
