"""How a journey profile bears on the one before it. The standard gives no rule, so this is ours."""

from typing import NamedTuple

from advisor.sfera.profiles.journey import JourneyProfile, Reference, read_journey
from advisor.sfera.profiles.keys import rank


class Merged(NamedTuple):
    profile: JourneyProfile | None
    """None if the new one cannot be used."""
    is_partial: bool
    """The whole journey should be asked for."""


def is_older(new: JourneyProfile, issued: float, old: JourneyProfile, since: float) -> bool:
    """Versions settle it where both have a number, and else the times of the two messages."""
    versions = new.version or "", old.version or ""
    if all(map(str.isdecimal, versions)) and rank(versions[0]) != rank(versions[1]):
        return rank(versions[0]) < rank(versions[1])
    return issued < since


def merged(old: JourneyProfile | None, new: JourneyProfile, is_reply: bool, leg: int) -> Merged:
    """The train is on the segment with the index `leg`.

    What lies before the new profile's first segment always stays, since the posts count from there.
    """
    given = new.references
    # A trackside may break a profile off at a segment that it cannot name.
    references = given[: next((i for i, each in enumerate(given) if not each.key.id), len(given))]
    is_cut = len(references) < len(given)
    stands_alone = is_reply or new.status == "Overwrite" or (old is None and new.status != "Update")
    if not references:
        return Merged(None, not is_reply)
    before = old.references if old else []
    if (first := _place(references[0], before, leg)) is None:
        return Merged(
            _of(new, references) if stands_alone else None,
            not is_reply and (is_cut or not stands_alone),
        )
    last = _place(references[-1], before[first:], len(references) - 1)
    is_final = new.is_whole or (stands_alone and not is_cut)
    tail = [] if is_final or last is None else before[first + last + 1 :]
    whole = _of(new, [*before[:first], *references, *tail])
    if old and not any(each.trains for each in whole.references):
        whole = _with_train_of(old, whole)
    return Merged(whole, not is_reply and (is_cut or bool(tail)))


def _place(wanted: Reference, route: list[Reference], near: int) -> int | None:
    """Of two runs over a segment, the one whose timing points agree, or else the nearer."""
    same = [
        index
        for index, each in enumerate(route)
        if each.key.is_same_as(wanted.key)
        and (each.direction == "Reverse") == (wanted.direction == "Reverse")
    ]
    return min(
        same, key=lambda i: (_points(route[i]) != _points(wanted), abs(i - near)), default=None
    )


def _points(reference: Reference) -> list[tuple[str | None, float | None]]:
    return [(each.point, each.planned) for each in reference.timings]


def _of(profile: JourneyProfile, references: list[Reference]) -> JourneyProfile:
    rest = [each for each in profile.node.children if each.tag != "SegmentProfileReference"]
    return read_journey(profile.node.with_children([*rest, *(each.node for each in references)]))


def _with_train_of(old: JourneyProfile, new: JourneyProfile) -> JourneyProfile:
    """An update need not name the train again."""
    references = []
    named = {
        each.key[:3]: each.node.all("TrainCharacteristicsRef") for each in old.references[::-1]
    }
    for each in new.references:
        children = [*each.node.children, *named.pop(each.key[:3], ())]
        references.append(each._replace(node=each.node.with_children(children)))
    return _of(new, references)
