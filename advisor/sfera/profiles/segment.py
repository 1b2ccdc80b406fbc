"""A segment profile: a piece of track, with locations in metres from its nominal start."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from advisor.formats.files.text import tidy
from advisor.sfera.document import Node
from advisor.sfera.profiles.areas import Area, read_areas
from advisor.sfera.profiles.keys import Key, key_of
from advisor.sfera.profiles.signals import Signal, read_signal, systems_in

LONGEST = 2_000_000.0  # metres
MAX_POINTS = 1000  # in a segment or a journey: as many calls as a message may hold

T = TypeVar("T")
Steps = list[tuple[float, T]]
"""Each value holds from its location to the next."""

# How a speed names its category of train, and how a train names its own.
CATEGORIES = {
    "SSP_NC_CDDIFF": "NC_CDTrain",
    "SSP_NC_DIFF": "NC_Train",
    "trainCategoryCode": "trainCategoryCode",
}


class Speed(NamedTuple):
    basic: float
    """km/h, or nought if it is not given."""
    by_category: tuple[tuple[dict[str, str], float], ...]
    ends_at_head: bool


class SpeedProfile(NamedTuple):
    systems: frozenset[str]
    """The train protection systems that it is for. With none, it is for all others."""
    steps: Steps[Speed]


class Point(NamedTuple):
    """A timing point."""

    id: str
    location: float
    name: str
    zone: str | None
    is_mark: bool
    """It is a stopping mark."""
    lengths: tuple[float, float]
    """Of the shortest and the longest train that it is for."""
    code: str
    """Of its location in TAF/TAP."""


class Segment(NamedTuple):
    node: Node
    key: Key
    length: float
    speeds: list[SpeedProfile]
    gradients: Steps[float]
    """Per mille, uphill in the nominal direction."""
    curves: Steps[float]
    currents: Steps[float]
    points: list[Point]
    signals: list[Signal]
    areas: list[Area]
    crossings: list[float]
    """Unprotected level crossings at which a train must stop."""
    coordinates: list[tuple[float, float, float]]

    @property
    def size(self) -> int:
        """How many things it holds."""
        lists = (each for each in self if isinstance(each, list))
        return sum(map(len, lists)) + sum(len(profile.steps) for profile in self.speeds)


def read_segment(node: Node) -> Segment:
    points, track = node.part("SP_Points"), node.part("SP_Characteristics")
    if len(points.all("TimingPoint")) > MAX_POINTS:
        raise node.error(f"more than the limit of {MAX_POINTS:,} timing points")
    return Segment(
        node,
        key_of(node),
        node.need_number("SP_Length", 0, LONGEST),
        [
            SpeedProfile(systems_in(each), _steps(each, "StaticSpeedProfile", _speed))
            for each in track.all("StaticSpeedProfile")
        ],
        _steps(track.part("Gradient"), "Gradient", _gradient),
        _steps(track.part("Curves"), "Curve", lambda each: abs(each.number("curveRadius") or 0)),
        _steps(track.part("CurrentLimitation"), "CurrentLimitation", _current),
        [_point(each) for each in points.all("TimingPoint")],
        [read_signal(each) for each in points.all("Signal")],
        read_areas(node),
        [each.need_number("location") for each in points.all("UnprotectedLevelCrossingStop")],
        [
            (each.need_number("location"), at.need_number("latitude"), at.need_number("longitude"))
            for each in points.all("VirtualBalise")
            if (at := each.first("VirtualBalisePosition"))
        ],
    )


def _steps(node: Node, name: str, value: Callable[[Node], T]) -> Steps[T]:
    steps = [(0.0, value(each)) for each in node.all(f"{name}Start")]
    steps += [(max(n.need_number("location"), 0.0), value(n)) for n in node.all(f"{name}Change")]
    return sorted(steps, key=lambda step: step[0])


def _speed(node: Node) -> Speed:
    by_category = []
    for each in node.all("SpecificSSP"):
        kinds = (*each.all("CantDeficiencySSP"), *each.all("OtherSpecificSSP"))
        named = {
            own: value
            for kind in kinds
            for name, own in CATEGORIES.items()
            if (value := kind.get(name))
        }
        if speed := each.number("V_DIFF", 0, 650):
            by_category.append((named, speed))
    return Speed(node.number("SSP_Speed", 0, 650) or 0, tuple(by_category), node.flag("SSP_Front"))


def _gradient(node: Node) -> float:
    """Some files give a descent a minus sign as well as its direction."""
    value = node.need_number("gradientValue")
    direction = node.one_of("gradientDirection", "Uphill", "Downhill")
    return {"Uphill": abs(value), "Downhill": -abs(value), None: value}[direction]


def _current(node: Node) -> float:
    return node.need_number("maxCurValue")


def _point(node: Node) -> Point:
    mark, identifier = node.first("StoppingPointLocation"), node.need("TP_ID")
    zone = node.first("TimingPointZone") or (mark and mark.first("TimingPointZone"))
    suits = node.part("StoppingPointLocation", "StoppingPointApplicability")
    return Point(
        identifier,
        node.need_number("location"),
        tidy(node.part("TP_Name").get("name") or "")[:80] or tidy(identifier)[:80],
        zone.get("identifier") if zone else None,
        mark is not None,
        (suits.number("minimumTrainLength") or 0.0, suits.number("maximumTrainLength") or 1e9),
        node.part("TAF_TAP_LocationReference", "teltsi_LocationPrimaryCode").text,
    )
