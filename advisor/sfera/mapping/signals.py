"""The stretches over which signals set a speed, switch the power off, or stop the train."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

from advisor.model.line import SAME_PLACE
from advisor.sfera.mapping.path import Leg, Path, Stretch, joined
from advisor.sfera.profiles.areas import Kind, Rule
from advisor.sfera.profiles.signals import Signal, Spot

APPROACH = 2000.0  # metres without advice, before a stop that the timetable does not have


class Signalled(NamedTuple):
    permanent: list[Stretch[Rule]]
    temporary: list[Stretch[Rule]]


def signalled(path: Path, systems: frozenset[str]) -> Signalled:
    """`systems` are the train protection systems in use; if none is known, any may be."""
    route = _Route(path)
    permanent = [(leg, signal) for leg in path.legs for signal in _standing(leg)]
    temporary = [
        (g, each) for g in path.legs for each in g.reference.signals if not each.is_cancelled
    ]
    placed = [(leg.post(signal.location), signal) for leg, signal in (*permanent, *temporary)]
    signals = sorted(post for post, _ in placed)
    restoring = sorted(post for post, signal in placed if signal.restores_power)

    def stretches(listed: list[tuple[Leg, Signal]]) -> list[Stretch[Rule]]:
        found = []
        for leg, signal in listed:
            is_for_others = systems and signal.systems and not systems & signal.systems
            if signal.rule is None or is_for_others or not route.has(signal.segments):
                continue
            start: float | None = leg.post(signal.location)
            if signal.start:
                start = route.post(signal.start, leg)
            if start is None:
                continue  # it is for another route
            if signal.rule.kind is Kind.BLANK:
                found.append(Stretch(max(start - APPROACH, 0.0), start, signal.rule))
                continue
            end = route.post(signal.end, leg) if signal.end else None
            if end is None or end <= start:
                is_switched = signal.rule.kind is Kind.NEUTRAL and restoring[-1:] > [start]
                ahead = restoring if is_switched else signals
                index = bisect_right(ahead, start + SAME_PLACE)
                end = ahead[index] if index < len(ahead) else path.length
            found.append(Stretch(start, end, signal.rule))
        return joined(found)

    crossings = [leg.post(each) for leg in path.legs for each in leg.segment.crossings]
    blanks = [Stretch(max(post - APPROACH, 0.0), post, Rule(Kind.BLANK)) for post in crossings]
    result = Signalled(stretches(permanent) + blanks, stretches(temporary))
    if any(each.value.kind is Kind.BLANK for part in result for each in part):
        path.note_track(
            "a stop at a signal or a level crossing is not planned for; "
            f"no advice is given in the last {APPROACH:,.0f} m before it"
        )
    return result


def _standing(leg: Leg) -> list[Signal]:
    """The segment's signals that face the train, and that the journey does not cancel."""
    cancelled = {each.id for each in leg.reference.signals if each.is_cancelled}
    facing = ("Reverse", "Both") if leg.is_reversed else ("Nominal", "Both", None)
    return [
        each
        for each in leg.segment.signals
        if each.direction in facing and not {each.id, (each.id[0], None)} & cancelled
    ]


class _Route:
    def __init__(self, path: Path) -> None:
        self._legs: dict[str, list[Leg]] = {}
        for leg in path.legs:
            self._legs.setdefault(leg.segment.key.id, []).append(leg)

    def has(self, segments: frozenset[str]) -> bool:
        return all(each in self._legs for each in segments)

    def post(self, spot: Spot, own: Leg) -> float | None:
        """On the next run over the segment that it names, if there is one."""
        if spot.segment is None:
            return own.post(spot.location)
        legs = self._legs.get(spot.segment, [])
        index = bisect_left(legs, own.start, key=lambda leg: leg.start)
        return legs[index].post(spot.location) if index < len(legs) else None
