"""All that a journey profile and its segments say, in the project's own terms."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from advisor.formats.files.validation import validate
from advisor.model.line import SAME_PLACE, Line, Rows, SpeedRestriction
from advisor.model.scenario import Start
from advisor.model.timetable import Timetable, check_timetable
from advisor.sfera.mapping import calls, track
from advisor.sfera.mapping.coordinates import geometry
from advisor.sfera.mapping.limits import speed_limits, systems_on
from advisor.sfera.mapping.path import Choices, Path, Stretch, joined, lowest
from advisor.sfera.mapping.points import Placed, placed_points, stations_on
from advisor.sfera.mapping.signals import signalled
from advisor.sfera.profiles.areas import Kind, Rule
from advisor.sfera.profiles.journey import TrainReference
from advisor.sfera.profiles.train import Formation

DAY = 86_400.0
MAX_RESTRICTIONS = 1000  # as many as a message may hold

Rules = Sequence[Stretch[Rule]]


class Calls(NamedTuple):
    timetable: Timetable
    start: Start | None


class Run:
    """What cannot be run is an InputError."""

    def __init__(self, path: Path, train: Formation, choices: Choices) -> None:
        train = train._replace(systems=choices.words & systems_on(path) or train.systems)
        self.path, self._train, self._choices = path, train, choices
        self.points = placed_points(path, train.length_m)
        self.trains = trains_on(path)
        signals = signalled(path, train.systems)
        permanent = path.spread(lambda leg: leg.segment.areas) + signals.permanent
        temporary = path.spread(lambda leg: leg.reference.constraints) + signals.temporary
        temporary += [
            Stretch(start, end, Rule(Kind.SPEED, use.max_speed_kmh, False))
            for start, end, use in self.trains
            if use.max_speed_kmh and use.max_speed_kmh < train.max_speed_kmh
        ]
        temporary = _during(temporary, self.points)
        self._limits, guessed = speed_limits(path, permanent, train, choices)
        self.line = self._line(permanent + temporary, guessed)
        self.restrictions = _restrictions(temporary, path)
        self.adhesion = [each for each in temporary if each.value.kind is Kind.ADHESION]

    def calls(self) -> Calls:
        timetable = calls.timetable(self.path, self.points, self._limits, self._choices)
        try:
            check_timetable(timetable, self.line)
        except ValueError as error:
            raise self.path.journey.node.error(str(error)) from None
        lower = [Stretch(each.from_m, each.to_m, each.speed_kmh) for each in self.restrictions]
        limits = lowest([*self._limits, *lower], self.path.length)
        return Calls(timetable, calls.start(self.points, limits, self._train, self._choices))

    def lowest_adhesion(self, post: float = -math.inf, time: float = -math.inf) -> float | None:
        """Of the areas that a train here has yet to leave. The model has one for a whole run."""
        tail = post - self._train.length_m
        ahead = (rule for _, end, rule in self.adhesion if end > tail and rule.lapses > time)
        return min((rule.value for rule in ahead), default=None)

    def _line(self, rules: Rules, guessed: Iterable[Stretch[float]]) -> Line:
        path = self.path
        stations = {each.name: each.post for each in self.points} or stations_on(path)
        currents = [each for leg in path.legs for each in leg.stretches(leg.segment.currents)]
        if any(each.value for each in currents):
            path.note_track("a limit on the current is used only where it is 0")
        neutral = [each[:2] for each in rules if each.value.kind is Kind.NEUTRAL]
        neutral += [each[:2] for each in currents if not each.value]
        blank = [each[:2] for each in rules if each.value.kind is Kind.BLANK]
        if closed := [each[:2] for each in rules if _is_closed(each.value)]:
            where = f"{closed[0][0]:.0f} m"
            path.note(
                f"no advice is given where a restriction has a speed of 0 or none, as at {where}"
            )
        keys = {
            "name": f"Route of train {path.journey.number}"[:200]
            if path.journey.number
            else "Line",
            "ends_m": (0.0, max(path.length, *stations.values(), 0.0)),
            "stations": [{"name": name, "position_m": post} for name, post in stations.items()],
            "speed_limits": track.rows_of(self._limits, path),
            "gradients": track.gradients(path),
            "curves": track.curves(path),
            "tunnel_cross_sections": track.cross_sections(path, rules),
            "neutral_sections": _sections(neutral),
            "no_advice": _sections(
                [*blank, *closed, *(e[:2] for e in guessed), *self._interrupted()]
            ),
            "geometry": geometry(path),
        }
        return validate(Line, keys, path.legs[0].segment.node.origin.file)

    def _interrupted(self) -> list[tuple[float, float]]:
        if (code := self.path.journey.interruption) is None:
            return []
        post = next((each.post for each in self.points if code and each.point.code == code), 0.0)
        self.path.note(f"the journey is interrupted, so no advice is given from {post:.0f} m on")
        return [(post, self.path.length)]


def trains_on(path: Path) -> list[Stretch[TrainReference]]:
    """Each set of train characteristics, over the stretch for which it holds."""
    placed = [(leg.post(use.location), use) for leg in path.legs for use in leg.reference.trains]
    placed.sort(key=lambda each: each[0])
    ends = [*(post for post, _ in placed[1:]), path.length]
    return joined(
        Stretch(post, end, use._replace(location=0.0))
        for (post, use), end in zip(placed, ends, strict=False)
    )


def _during(rules: Rules, points: Sequence[Placed]) -> list[Stretch[Rule]]:
    """Times over a day from the journey's are as good as never, or always."""
    timings = (each.timing for each in points)
    times = [time for each in timings for time in (each.latest, each.planned, each.depart) if time]
    first, last = min(times, default=-math.inf) - DAY, max(times, default=math.inf) + DAY
    return joined(
        Stretch(
            start,
            end,
            rule._replace(
                begins=rule.begins if rule.begins > first else -math.inf,
                lapses=rule.lapses if rule.lapses < last else math.inf,
            ),
        )
        for start, end, rule in rules
        if max(rule.begins, first) < min(rule.lapses, last)
    )


def _is_closed(rule: Rule) -> bool:
    return rule.kind in (Kind.SPEED, Kind.AXLE_LOAD) and rule.value < 1


def _restrictions(rules: Rules, path: Path) -> tuple[SpeedRestriction, ...]:
    speeds = [
        each for each in rules if each.value.kind is Kind.SPEED and not _is_closed(each.value)
    ]
    if len(speeds) > MAX_RESTRICTIONS:
        raise path.journey.node.error(f"more than the limit of {MAX_RESTRICTIONS:,} restrictions")
    return tuple(
        SpeedRestriction(
            from_m=start,
            to_m=end,
            speed_kmh=rule.value,
            until_tail_clears=rule.until_tail_clears,
            from_time=rule.begins if math.isfinite(rule.begins) else None,
            until_time=rule.lapses if math.isfinite(rule.lapses) else None,
        )
        for start, end, rule in speeds
    )


def _sections(pairs: Iterable[tuple[float, float]]) -> Rows:
    whole = joined(Stretch(start, end, None) for start, end in pairs)
    return tuple((start, end) for start, end, _ in whole if end - start > SAME_PLACE)
