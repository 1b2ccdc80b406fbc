"""What headways must obey: a number of trains, a span, and bounds that may differ by period."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from advisor.errors import InputError
from advisor.formats.notes import note

Seconds = NDArray[np.int64]


class Period(NamedTuple):
    """A train leaves at each end of a period, so that every headway lies within exactly one."""

    from_s: int
    to_s: int
    min_s: int
    max_s: int

    def __str__(self) -> str:
        return f"from {self.from_s} to {self.to_s} s"

    @property
    def fewest(self) -> int:
        """Headways that can fill it."""
        return -(-(self.to_s - self.from_s) // self.max_s)

    @property
    def most(self) -> int:
        return (self.to_s - self.from_s) // self.min_s


def fill_span(span_s: int, min_s: int, max_s: int, special: Sequence[Period]) -> list[Period]:
    """The special periods in order, with the ordinary bounds between them."""
    periods: list[Period] = []
    reached = 0
    for period in sorted(special):
        if period.from_s < reached:
            raise InputError(f"the periods {periods[-1]} and {period} overlap")
        if period.to_s > span_s:
            raise InputError(f"the period {period} ends after the span of {span_s} s")
        periods += [Period(reached, period.from_s, min_s, max_s), period]
        reached = period.to_s
    periods.append(Period(reached, span_s, min_s, max_s))
    return [period for period in periods if period.to_s > period.from_s]


def keep_apart(periods: Sequence[Period], closest_s: float) -> list[Period]:
    """Raise the least headways to what separation needs."""
    least = math.ceil(closest_s)
    for period in periods:
        if period.min_s > period.max_s:
            bounds = f"{period.min_s} s, is above the greatest, {period.max_s} s"
            raise InputError(f"{period} the least headway, {bounds}")
        if period.max_s < least:
            raise InputError(
                f"{period} headways may be {period.max_s} s at most, "
                f"but trains need {least} s to keep apart"
            )
    return [period._replace(min_s=max(period.min_s, least)) for period in periods]


def check_fit(periods: Sequence[Period], trains: int, closest_s: float) -> None:
    """Refuse, naming the clash, unless some headways obey every rule."""
    apart = math.ceil(closest_s)
    limited = any(period.min_s == apart for period in periods)
    why = f" (trains need {apart} s to keep apart)" if limited else ""
    for period in periods:
        if period.fewest > period.most:
            raise InputError(
                f"no whole number of headways of {period.min_s} to {period.max_s} s "
                f"fills the time {period}{why}"
            )
    fewest, most = 1 + sum(p.fewest for p in periods), 1 + sum(p.most for p in periods)
    span, only = periods[-1].to_s, periods[0] if len(periods) == 1 else None
    if trains < fewest:
        bound = f"headways of at most {only.max_s} s" if only else "the periods' greatest headways"
        raise InputError(f"{trains} trains are too few for {span} s: {bound} need {fewest}")
    if trains > most:
        bound = f"headways of at least {only.min_s} s" if only else "the periods' least headways"
        raise InputError(f"{trains} trains are too many for {span} s: {bound} allow {most}{why}")


def check_given(periods: Sequence[Period], trains: int, headways: Sequence[float]) -> None:
    """Note each rule that given headways break. They are scored all the same."""
    if len(headways) + 1 != trains:
        note(f"these headways are for {len(headways) + 1} trains, not {trains}")
    if abs(sum(headways) - periods[-1].to_s) >= 1:
        note(f"these headways span {sum(headways):.10g} s, not {periods[-1].to_s} s")
    within = [periods[k] for k in period_after(periods, np.cumsum([0, *headways[:-1]]))]
    numbered = enumerate(zip(headways, within, strict=True), 1)
    if outside := [(n, s, p) for n, (s, p) in numbered if not p.min_s <= s <= p.max_s]:
        number, seconds, period = outside[0]
        note(
            f"{len(outside)} of these headways break their bounds: headway {number} is "
            f"{seconds:g} s, outside {period.min_s} to {period.max_s} s"
        )


def headways_left(periods: Sequence[Period]) -> tuple[Seconds, Seconds]:
    """For a departure at each second: the fewest and the most headways that can follow it."""
    fewest, most = np.zeros((2, periods[-1].to_s + 1), np.int64)
    for period in reversed(periods):
        left = np.arange(period.to_s - period.from_s, 0, -1)
        low, high = -(-left // period.max_s), left // period.min_s
        within = slice(period.from_s, period.to_s)
        fewest[within] = fewest[period.to_s] + low
        most[within] = np.where(low <= high, most[period.to_s] + high, -1)
    return fewest, most


def period_after(periods: Sequence[Period], departures: Seconds) -> NDArray[np.intp]:
    """The index of the period that holds the headway after each departure."""
    return np.searchsorted([period.from_s for period in periods], departures, "right") - 1


def even_departures(periods: Sequence[Period], trains: int) -> Seconds:
    """Evenly spaced within each period. Spare trains go where there is most room for them."""
    counts = [period.fewest for period in periods]

    def room(index: int) -> float:
        period = periods[index]
        return (period.most - counts[index]) / (period.most - period.fewest + 1)

    for _ in range(trains - 1 - sum(counts)):
        counts[max(range(len(periods)), key=room)] += 1
    parts = [
        period.from_s + (period.to_s - period.from_s) * np.arange(1, count + 1) // count
        for period, count in zip(periods, counts, strict=True)
    ]
    return np.concatenate([[0], *parts])
