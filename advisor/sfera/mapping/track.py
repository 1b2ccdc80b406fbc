"""Gradients, curves and tunnels, as the tables of a line."""

import math
from collections.abc import Iterable
from itertools import groupby

from advisor.model.line import Rows
from advisor.model.mistakes import TIGHTEST_RADIUS
from advisor.sfera.mapping.path import Path, Stretch, joined, lowest
from advisor.sfera.profiles.areas import Kind, Rule

STEEPEST_MAIN_LINE = 60.0  # per mille
STEEPEST = 250.0
LONGEST_SPIKE = 100.0  # metres


def gradients(path: Path) -> Rows:
    """Heights that are missing from a survey leave short, impossible slopes."""
    slopes = [
        Stretch(start, end, -value if leg.is_reversed else value)
        for leg in path.legs
        for start, end, value in leg.stretches(leg.segment.gradients)
    ]
    kept, spikes = [], []
    for is_steep, group in groupby(slopes, lambda each: abs(each.value) > STEEPEST_MAIN_LINE):
        run = list(group)
        if is_steep and sum(each.end - each.start for each in run) < LONGEST_SPIKE:
            spikes += run
        else:
            kept += run
    for start, end, value in kept:
        if abs(value) > STEEPEST:
            cause = f"a gradient of {value:g} mm/m over {end - start:.0f} m cannot be run"
            raise path.leg_at(start).segment.node.error(cause)
    if spikes:
        named = ", ".join(f"{each.value:+.0f} ‰ at {each.start:.0f} m" for each in spikes[:5])
        more = f" and {len(spikes) - 5} more" * (len(spikes) > 5)
        path.note_track(
            f"gradients too steep and short to be true are taken as level: {named}{more}"
        )
    if (lacking := path.length - sum(each.end - each.start for each in slopes)) >= 1:
        path.note_track(f"{lacking:,.0f} m have no gradient, and are taken as level")
    return rows_of([each._replace(value=round(each.value, 3) + 0.0) for each in kept], path)


def curves(path: Path) -> Rows:
    radii = [each for leg in path.legs for each in leg.stretches(leg.segment.curves) if each.value]
    if any(each.value < TIGHTEST_RADIUS for each in radii):
        path.note_track(f"curves of under {TIGHTEST_RADIUS:g} m radius are taken as straight")
    return rows_of([each for each in radii if each.value >= TIGHTEST_RADIUS], path)


def cross_sections(path: Path, rules: Iterable[Stretch[Rule]]) -> Rows:
    tunnels = [each for each in rules if each.value.kind is Kind.TUNNEL]
    if any(each.value.is_guessed for each in tunnels):
        path.note_track("a tunnel with no tunnelFactor is given the usual one for its category")
    return rows_of([Stretch(*each[:2], each.value.value) for each in tunnels], path)


def rows_of(stretches: Iterable[Stretch[float]], path: Path) -> Rows:
    """Nought wherever there is no stretch, and no rows if that is everywhere."""
    whole = lowest(stretches, path.length)
    whole = joined(each._replace(value=0.0) if math.isinf(each.value) else each for each in whole)
    rows = tuple((each.start, each.value) for each in whole)
    return rows if any(value for _, value in rows) else ()
