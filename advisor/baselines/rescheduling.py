"""A method meets a scenario's schedule changes: it drives its own run to each, and starts anew."""

import math
from bisect import bisect_right
from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np

from advisor.baselines.journey import SAME_NODE, Journey, Run
from advisor.baselines.scoring import passing_time
from advisor.errors import InputError
from advisor.model.events import Event, plain_changes
from advisor.model.scenario import Start
from advisor.model.timetable import SAME_PLACE, revise_timetable
from advisor.model.units import KMH
from advisor.simulation.track import Steps


def drive_through_changes(journey: Journey, solve: Callable[[Journey], Run]) -> tuple[Journey, Run]:
    """The run as it was driven, and the journey as it turned out, to score the run against."""
    changes = plain_changes(journey.scenario.events)
    rest, run = journey, solve(journey)
    while changes:
        places = [max(_place_of(change, journey, run), rest.distance) for change in changes]
        if (place := min(places)) >= journey.places[-1] - SAME_PLACE:
            break
        rest = _rest_after(changes.pop(places.index(place)), journey, run, place)
        journey, run = _journey_then(journey, rest), _run_then(run, solve(rest))
    return journey, run


def _place_of(change: Event, journey: Journey, run: Run) -> float:
    if (post := change.post(journey.scenario.line)) is not None:
        place = journey.scenario.route.next_passing(post, journey.distance)
    else:
        arrivals = run.arrivals(journey.time)
        clock = np.column_stack([arrivals, arrivals + run.wait]).ravel()
        time = journey.time if change.time is None else change.time
        place = float(np.interp(time, clock, run.distance.repeat(2)))
    return next((call for call in journey.places if abs(call - place) <= SAME_PLACE), place)


def _rest_after(change: Event, journey: Journey, run: Run, place: float) -> Journey:
    old = journey.scenario
    try:
        made = bisect_right(old.route.calls, place + SAME_PLACE)
        timetable = revise_timetable(old.timetable, change.timetable, old.line, made, True)
    except ValueError as error:
        raise InputError(str(error), place="events") from None
    time, speed = passing_time(run, journey.time, place), float(run.speed_at(np.array([place]))[0])
    start = Start(time=time, position_m=journey.track.way.written(place), speed_kmh=speed / KMH)
    parts: dict[str, object] = {"timetable": timetable, "start": start}
    if change.speed_restrictions is not None:
        parts["speed_restrictions"] = change.speed_restrictions
    rest = Journey.of(old.model_copy(update=parts), place)
    if speed:
        return rest
    dwells = [
        c.min_dwell_s for c, at in zip(journey.calls, journey.places, strict=True) if at == place
    ]
    heard = -math.inf if change.time is None else change.time
    return replace(rest, leave=max(rest.leave, time + sum(dwells), heard))


def _journey_then(journey: Journey, rest: Journey) -> Journey:
    """The calls and limits of the one up to where the other starts, and then the other's."""
    made = int(np.searchsorted(journey.places, rest.distance, "right"))
    calls = list(journey.calls[:made])
    if made and journey.places[made - 1] == rest.distance and calls[-1].is_stop:
        calls[-1] = calls[-1].model_copy(update={"depart": rest.leave})
    old, new, track = journey.track.limit, rest.track.limit, copy(rest.track)
    before, after = (int(np.searchsorted(s.edges, rest.distance, "right")) for s in (old, new))
    track.limit = Steps(
        [*old.edges[:before], rest.distance, *new.edges[after:]],
        old.values[: before + 1] + new.values[after:],
    )
    return replace(
        journey,
        scenario=rest.scenario,
        track=track,
        leave=rest.leave if rest.distance == journey.distance else journey.leave,
        calls=(*calls, *rest.calls),
        places=journey.places[:made] + rest.places,
    )


def _run_then(run: Run, rest: Run) -> Run:
    kept = int(run.distance.searchsorted(rest.distance[0] - SAME_NODE))
    return Run(*(np.append(old[:kept], new) for old, new in zip(run, rest, strict=True)))
