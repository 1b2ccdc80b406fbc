"""Where a journey's timing points lie, and what each is called."""

from collections.abc import Iterator
from typing import NamedTuple

from advisor.formats.notes import listing, quote
from advisor.model.line import SAME_PLACE
from advisor.sfera.mapping.path import Leg, Path
from advisor.sfera.profiles.journey import Timing
from advisor.sfera.profiles.segment import MAX_POINTS, Point


class Placed(NamedTuple):
    post: float
    """Of the train's head."""
    name: str
    """No other has it."""
    point: Point
    leg: Leg
    timing: Timing


def placed_points(path: Path, length: float) -> list[Placed]:
    """In running order, for a train of this length."""
    if sum(len(leg.reference.timings) for leg in path.legs) > 2 * MAX_POINTS:
        raise path.journey.node.error(f"more than the limit of {MAX_POINTS:,} timing points")
    found: list[Placed] = []
    for each in sorted(_listed(path, length), key=lambda each: each.post):
        if found and _is_same(found[-1], each):
            found[-1] = _merged(found[-1], each)
        else:
            found.append(each)
    if len(found) > MAX_POINTS:
        raise path.journey.node.error(f"more than the limit of {MAX_POINTS:,} timing points")
    # A stop has the first claim to its station's name.
    taken: set[str] = set()
    for index in sorted(range(len(found)), key=lambda index: not found[index].timing.is_stop):
        found[index] = found[index]._replace(name=_unused_name(found[index].point, taken))
    return found


def stations_on(path: Path) -> dict[str, float]:
    """With no journey: the stopping marks, or if there are none the timing points; one a name."""
    points = [(leg.post(each.location), each) for leg in path.legs for each in leg.segment.points]
    found: dict[str, float] = {}
    last = -1.0
    for post, point in sorted([pair for pair in points if pair[1].is_mark] or points):
        if point.name not in found and post > last + SAME_PLACE:
            found[point.name] = last = post
    return found


def _listed(path: Path, length: float) -> Iterator[Placed]:
    unknown = []
    for index, leg in enumerate(path.legs):
        for timing in leg.reference.timings:
            # A point where two segments meet may be described in either.
            near = (leg, *path.legs[max(index - 1, 0) : index + 2])
            on, point = next(
                ((g, p) for g in near if (p := _point(timing, g, length))), (leg, None)
            )
            if point is None:
                name = timing.point or timing.zone
                if timing.is_stop:
                    raise timing.node.error(f"the stop {quote(name)} is not in {leg.segment.key}")
                unknown.append(name)
                continue
            if not -SAME_PLACE <= point.location <= on.segment.length + SAME_PLACE:
                path.note_track("a timing point beyond an end of its segment is put at that end")
            if timing.alignment and not length:
                path.note("TP_alignment is not used, as the train's length is not known")
            post = on.post(point.location) + timing.alignment * length + timing.offset
            yield Placed(round(max(post, 0.0), 3), point.name, point, on, timing)
    if unknown:
        path.note(f"passing points that no segment has are left out: {listing(unknown)}")


def _point(timing: Timing, leg: Leg, length: float) -> Point | None:
    """In a zone, the mark that is made for the shortest train that is at least as long as this."""
    if timing.point:
        return next((each for each in leg.segment.points if each.id == timing.point), None)
    marks = [each for each in leg.segment.points if each.zone == timing.zone]
    marks.sort(key=lambda each: leg.post(each.location), reverse=True)
    suited = [each for each in marks if length and each.lengths[0] <= length <= each.lengths[1]]
    return min(suited, key=lambda each: each.lengths[1], default=marks[0] if marks else None)


def _is_same(first: Placed, second: Placed) -> bool:
    """A point is listed under both segments that meet at it. A later visit has other times."""
    times = [(each.timing.latest, each.timing.planned) for each in (first, second)]
    is_repeated = first.point.id == second.point.id and times[0] == times[1]
    return second.post - first.post <= SAME_PLACE or is_repeated


def _merged(first: Placed, second: Placed) -> Placed:
    """A stop outranks a passing point, and takes its departure from whichever gives one."""
    kept, other = (
        (second, first) if second.timing.is_stop > first.timing.is_stop else (first, second)
    )
    own, more = kept.timing, other.timing
    timing = own._replace(is_end=own.is_end or more.is_end)
    if own.latest is None and (more.latest or own.planned is None):
        timing = timing._replace(latest=more.latest, window=more.window, planned=more.planned)
    if more.is_stop:
        timing = timing._replace(
            depart=max(filter(None, (own.depart, more.depart)), default=None),
            dwell=own.dwell or more.dwell,
            is_held=own.is_held or more.is_held,
        )
    return kept._replace(timing=timing)


def _unused_name(point: Point, taken: set[str]) -> str:
    name, count = point.name, 1
    while name in taken:
        count += 1
        name = f"{point.name} ({count})"
    taken.add(name)
    return name
