"""A journey profile: the segments that a train runs over, and what holds for it on each."""

import math
from typing import NamedTuple

from advisor.sfera.document import Node
from advisor.sfera.profiles.areas import Area, read_constraints
from advisor.sfera.profiles.keys import Key, key_of
from advisor.sfera.profiles.signals import Signal, read_signal

MAX_SEGMENTS = 5000
STATUSES = ("Valid", "Update", "Overwrite", "Unavailable", "Invalid")

_KINDS = ("Stopping_Point", "Passing_Point", "Skipped_Stopping_Point")
_BEHIND_THE_HEAD = {"Front": 0.0, "Middle": 0.5, "Rear": 1.0}


class Timing(NamedTuple):
    """What is asked of the train at a timing point. Times are Unix time."""

    node: Node
    point: str | None
    zone: str | None
    """In place of `point`, where the train is to choose its own mark."""
    is_stop: bool
    latest: float | None
    planned: float | None
    window: float
    aims_early: bool
    alignment: float
    """How far back along the train lies the part that is timed, as a share of its length."""
    offset: float
    depart: float | None
    dwell: float | None
    is_held: bool
    is_end: bool


class TrainReference(NamedTuple):
    key: Key
    location: float
    length_m: float | None
    mass_t: float | None
    max_speed_kmh: float | None


class Reference(NamedTuple):
    """To one segment."""

    node: Node
    key: Key
    direction: str | None
    timings: list[Timing]
    constraints: list[Area]
    signals: list[Signal]
    trains: list[TrainReference]


class JourneyProfile(NamedTuple):
    node: Node
    number: str
    date: str
    status: str
    version: str | None
    references: list[Reference]
    interruption: str | None
    """The TAF/TAP code of the place beyond which it is not to be relied on, if there is one."""

    @property
    def is_whole(self) -> bool:
        """Whether it says that it reaches the journey's end."""
        return any(timing.is_end for each in self.references for timing in each.timings)

    @property
    def keys(self) -> list[Key]:
        return list(dict.fromkeys(each.key for each in self.references))


def read_journey(node: Node) -> JourneyProfile:
    references = node.all("SegmentProfileReference")
    if len(references) > MAX_SEGMENTS:
        raise node.error(f"more than the limit of {MAX_SEGMENTS:,} segments")
    interruption = node.first("teltsi_InterruptionPoint")
    return JourneyProfile(
        node,
        *train_of(node),
        node.one_of("JP_Status", *STATUSES) or "Valid",
        node.get("JP_Version"),
        [read_reference(each) for each in references],
        _code_in(interruption) if interruption else None,
    )


def train_of(node: Node) -> tuple[str, str]:
    """Its number and its date; empty where they are not given."""
    train = node.part("TrainIdentification", "OTN_ID")
    train.all("teltsi_Company")
    return train.part("teltsi_OperationalTrainNumber").text, train.part("teltsi_StartDate").text[
        :10
    ]


def read_reference(node: Node) -> Reference:
    return Reference(
        node,
        key_of(node),
        node.one_of("SP_Direction", "Nominal", "Reverse"),
        [_timing(each) for each in node.all("TimingPointConstraints")],
        read_constraints(node),
        [read_signal(each) for each in node.all("TemporarySignalConstraints")],
        [_train(each) for each in node.all("TrainCharacteristicsRef")],
    )


def _timing(node: Node) -> Timing:
    point = node.part("TimingPointReference", "TP_ID_Reference").get("TP_ID")
    zone = node.part("TimingPointReference", "TimingPointZoneReference").get("identifier")
    if not (point or zone):
        raise node.error("it names neither a timing point nor a zone")
    stop = node.part("StoppingPointInformation")
    leaving = node.first("StoppingPointDepartureDetails") or stop  # version 2 has them in one
    depart = _time(leaving, "departureTime")
    if leaving.flag("leaveASAP"):
        depart = _time(leaving, "earliestDepartureTime") or depart
    kind = node.one_of("TP_StopSkipPass", *_KINDS)
    is_end = node.get("TP_Information") == "End_of_Journey"
    return Timing(
        node,
        point,
        zone,
        kind == "Stopping_Point" if kind else depart is not None or is_end,
        _time(node, "TP_latestArrivalTime"),
        _time(node, "TP_PlannedLatestArrivalTime"),
        node.seconds("arrivalWindow") or 0.0,
        node.flag("aimEarlyArrival"),
        _BEHIND_THE_HEAD[node.one_of("TP_alignment", *_BEHIND_THE_HEAD) or "Front"],
        stop.number("stoppingPointOffset") or 0.0,
        depart,
        leaving.seconds("minimumDwellTime"),
        leaving.flag("trainHold"),
        is_end,
    )


def _time(node: Node, name: str) -> float | None:
    if (time := node.time(name)) is not None and math.isinf(time):
        raise node.error(f"{name} is in the year {node.need(name)[:4]}: give the real time")
    return time


def _train(node: Node) -> TrainReference:
    return TrainReference(
        key_of(node),
        node.number("location") or 0.0,
        node.number("trainLength", 0, 10_000),
        node.number("trainWeight", 0),
        node.number("trainMaxSpeed", 0, 650),
    )


def _code_in(node: Node) -> str:
    if node.tag.endswith("LocationPrimaryCode"):
        return node.text
    return next(filter(None, map(_code_in, node.children)), "")
