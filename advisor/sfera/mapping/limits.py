"""The line's speed limits: the lowest of all that may hold for the train."""

import math
from collections.abc import Iterable

from advisor.formats.notes import listing
from advisor.sfera.mapping.path import Choices, Leg, Path, Stretch, joined, lowest
from advisor.sfera.profiles.areas import Kind, Rule
from advisor.sfera.profiles.segment import Speed, SpeedProfile
from advisor.sfera.profiles.train import Formation

LONGEST_GUESS = 500.0  # metres, about a platform: advice is not given on a guess for longer
CANT = "NC_CDTrain"


def systems_on(path: Path) -> frozenset[str]:
    """The train protection systems that have speed profiles of their own."""
    return frozenset().union(*(each.systems for leg in path.legs for each in leg.segment.speeds))


def speed_limits(
    path: Path, rules: Iterable[Stretch[Rule]], train: Formation, choices: Choices
) -> tuple[list[Stretch[float]], list[Stretch[float]]]:
    """The limits from end to end, and the long stretches on which they are only guessed."""
    steps = [
        step
        for leg in path.legs
        for profile in _profiles(leg, train.systems, path)
        for step in leg.stretches(profile.steps)
    ]
    if any(step.value.ends_at_head for step in steps):
        path.note_track("SSP_Front is not used: every line speed holds until the tail has cleared")
    basic = [Stretch(*step[:2], step.value.basic) for step in steps if step.value.basic >= 1]
    own = [Stretch(*step[:2], speed) for step in steps for speed in _speeds_for(step.value, train)]
    known, guessed = _filled(lowest(basic or own, path.length), path)
    for start, end, rule in rules:
        if rule.kind is Kind.SPEED and rule.value >= 1:
            known.append(Stretch(start, end, rule.value))
        elif rule.kind is Kind.AXLE_LOAD and rule.value >= 1:
            is_lighter = train.axle_load is not None and train.axle_load < rule.axle_load
            own += [] if is_lighter else [Stretch(start, end, rule.value)]
    limits = lowest(known, path.length)
    if not choices.basic_speeds and (lower := lowest(known + own, path.length)) != limits:
        path.note_track(
            "lower speeds for categories of train and axle loads are kept wherever the train may "
            "be of that kind; add #basic to the file's name to leave them out"
        )
        limits = lower
    return limits, guessed


def _profiles(leg: Leg, systems: frozenset[str], path: Path) -> list[SpeedProfile]:
    profiles = leg.segment.speeds
    if systems:
        suited = [each for each in profiles if each.systems & systems]
        profiles = suited or [each for each in profiles if not each.systems] or profiles
    if any(each.steps != profiles[0].steps for each in profiles):
        names = listing(sorted(systems_on(path)))
        offer = f"; choose one by adding #NAME to the file's name: {names}" if names else ""
        path.note_track(f"there are several speed profiles, and the lowest is taken{offer}")
    return profiles


def _speeds_for(speed: Speed, train: Formation) -> list[float]:
    """Those of categories that the train is not known to be outside."""
    own = train.categories
    # A train whose cant deficiency has no speed of its own takes that of a lesser one.
    has_cant = CANT in own and any(named.get(CANT) == own[CANT] for named, _ in speed.by_category)
    return [
        value
        for named, value in speed.by_category
        if value >= 1
        and all(
            own.get(key, name) == name for key, name in named.items() if key != CANT or has_cant
        )
    ]


def _filled(
    limits: list[Stretch[float]], path: Path
) -> tuple[list[Stretch[float]], list[Stretch[float]]]:
    """A limit of nought, or none, means that it is not known: take the lower neighbour's."""
    filled, guessed = [], []
    for index, each in enumerate(limits):
        if math.isinf(each.value):
            beside = min(other.value for other in limits[max(index - 1, 0) : index + 2])
            if math.isinf(beside):
                raise path.legs[0].segment.node.error("no segment gives a StaticSpeedProfile speed")
            guessed.append(each := each._replace(value=beside))
        filled.append(each)
    blank = [each for each in guessed if each.end - each.start > LONGEST_GUESS]
    if guessed:
        first, more = guessed[0], f" and in {len(guessed) - 1} more places" * (len(guessed) > 1)
        path.note_track(
            f"the speed limit is 0 or missing from {first.start:.0f} to {first.end:.0f} m{more}; "
            f"the lower limit beside it is taken ({first.value:g} km/h)"
            + f", and no advice is given where that lasts over {LONGEST_GUESS:.0f} m"
            * bool(blank)
        )
    return joined(filled), blank
