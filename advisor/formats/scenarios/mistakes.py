"""Likely mistakes in values that are valid one by one: wrong units, and places off the line."""

import math
from itertools import pairwise

from advisor.formats.clock import DAY, HOUR
from advisor.formats.notes import listing, note
from advisor.formats.scenarios.source import Source
from advisor.model.geometry import RUN_ON
from advisor.model.line import Line, Rows
from advisor.model.mistakes import mistake_in_line, mistake_in_train
from advisor.model.route import Route
from advisor.model.timetable import Timetable
from advisor.model.train import Train

GENTLE = 4.0  # per mille: few lines are no steeper, while most are no steeper in percent
STEEP = 100.0  # per mille: about the most that adhesion allows
WALKING_KMH = 3.0
CHANGING_ENDS = 60.0  # seconds


def check_train(train: Train, source: Source) -> None:
    if mistake := mistake_in_train(train):
        raise source.error(mistake.cause, *mistake.keys)


def check_line(line: Line, source: Source) -> None:
    if mistake := mistake_in_line(line):
        raise source.error(mistake.cause, *mistake.keys)
    steepest = steepest_of(line.gradients)
    if line.guessed:
        what = ", ".join(name.replace("_", " ") for name in line.guessed)
        cure = "check them, then take them out of `guessed`"
        note(f"guessed from a ride, and not fit for use on a train: {what}; {cure}", source.file)
    if looks_like_percent(line.gradients) and "gradients" not in line.guessed:
        doubt = "if the gradients are in percent, multiply them by 10"
        note(f"the steepest gradient is only {steepest:g} ‰ (per mille); {doubt}", source.file)
    elif steepest > STEEP:
        note(f"a gradient of {steepest:g} ‰ (per mille) is very steep: check its unit", source.file)
    posts = [station.position_m for station in line.stations]
    if len(posts) > 1 and max(posts) - min(posts) < 100:
        span = max(posts) - min(posts)
        note(f"the stations span only {span:g} m: are the posts in kilometres?", source.file)
    if posts and not line.ring_m and min(posts) < line.speed_limits[0][0]:
        cause = f"the station at {min(posts):.10g} m lies before the first speed limit"
        note(f"{cause}, which is taken to hold there too; is it off the line?", source.file)
    _check_covers_stations(line, source)


def _check_covers_stations(line: Line, source: Source) -> None:
    if (shape := line.shape) is None:
        return
    middle, chainage = (shape.start + shape.end) / 2, line.chainage
    places = {s.name: chainage.on_lap(chainage.of(s.position_m), middle) for s in line.stations}
    beyond = [name for name, at in places.items() if abs(at - middle) > shape.end - middle + RUN_ON]
    span = f"runs from {line.geometry[0][0]:.0f} to {line.geometry[-1][0]:.0f} m"
    if beyond and len(beyond) == len(places):
        cure = "a bare track counts from its first point, so give other posts in a CSV file"
        raise source.error(f"it {span}, where there is no station: {cure}", "geometry")
    if beyond:
        note(f"the geometry {span}, so no fix can be placed at {listing(beyond)}", source.file)


def steepest_of(gradients: Rows) -> float:
    return max((abs(gradient) for _, gradient in gradients), default=0.0)


def looks_like_percent(gradients: Rows) -> bool:
    return steepest_of(gradients) <= GENTLE and sum(bool(value) for _, value in gradients) > 1


def with_likely_ends(line: Line) -> Line:
    """A line that states no ends is taken to end at its outermost station or row."""
    if line.ends_m or line.ring_m or len(line.stations) < 2:
        return line
    tables = filter(None, (line.speed_limits, line.gradients, line.curves, line.tunnels))
    posts = [rows[end][0] for rows in tables for end in (0, -1)]
    posts += [station.position_m for station in line.stations]
    posts.sort(key=line.chainage.of)
    return line.model_copy(update={"ends_m": (posts[0], posts[-1])})


def times_of(timetable: Timetable) -> list[tuple[float, str]]:
    """Each time that the calls give, with the call's name, in running order."""
    return [
        (time, call.name)
        for call in timetable
        for time in (call.latest if call.latest < math.inf else call.earliest, call.depart)
        if time is not None and math.isfinite(time)
    ]


def check_times(timetable: Timetable, line: Line, source: Source) -> None:
    times = times_of(timetable)
    for (before, here), (after, there) in pairwise(times):
        if abs(after - before) > 30 * DAY:
            raise source.error(
                f"the times at {here} and {there} are {abs(after - before) / DAY:,.0f} days apart: "
                "are seconds mixed with clock times?"
            )
        if after < before and here != there:
            note(f"the time at {there} is before the time at {here}", source.file)
    route = Route(line, timetable)
    for turn in route.turns:
        call = timetable[turn]
        stands = 0.0 if call.depart is None else call.depart - call.earliest
        if max(stands, call.min_dwell_s) < CHANGING_ENDS:
            doubt = "with under a minute to change ends: are the calls in running order?"
            note(f"the train turns back at {call.name} {doubt}", source.file)
    distance = route.calls[-1] - route.calls[0]
    hours = (times[-1][0] - times[0][0]) / HOUR if times else 0.0
    if hours > 1 and distance / 1000 < WALKING_KMH * hours:
        note(
            f"the timetable gives {hours:.1f} hours for {distance:.0f} m: "
            "3:40 is hours and minutes, so write minutes and seconds as 0:03:40",
            source.file,
        )
