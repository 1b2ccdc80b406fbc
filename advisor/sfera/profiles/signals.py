"""Signals, for the speeds that they impose and the power that they switch."""

from typing import NamedTuple

from advisor.sfera.document import Node
from advisor.sfera.profiles.areas import Kind, Rule, timed

_POWER_OFF = ("Pantograph_Down", "Main_Switch_Off", "Traction_Off")
_POWER_ON = ("Pantograph_Up", "Main_Switch_On", "Traction_On")


class Spot(NamedTuple):
    segment: str | None
    """Its id, where that is not the signal's own segment."""
    location: float


class Signal(NamedTuple):
    id: tuple[str | None, str | None]
    location: float
    direction: str | None
    rule: Rule | None
    """A speed; no power from here on; or, as a blank, a stop that the timetable does not have."""
    restores_power: bool
    start: Spot | None
    end: Spot | None
    systems: frozenset[str]
    """The train protection systems that it is for, if not all."""
    segments: frozenset[str]
    """It applies only to a journey over these."""
    is_cancelled: bool


def read_signal(node: Node) -> Signal:
    if (name := node.first("Signal_ID")) is None:
        raise node.error("Signal_ID is missing")
    application, information = node.part("SignalApplication"), node.part("SignalInformation")
    start, end = (application.part(f"{edge}SignalApplication") for edge in ("Start", "End"))
    power = information.part("PowerConstraint").get("powerConstraintInstruction")
    rule = Rule(Kind.NEUTRAL) if power in _POWER_OFF else None
    if limit := information.first("MaxSpeed"):
        is_at_head = end.get("endSignalApplicationMustBeClearedBy") in (None, "TrainHead")
        rule = Rule(Kind.SPEED, min(limit.need_number("speed", 0), 650), not is_at_head)
    halts = (information.part(tag).text for tag in ("StopBeforePassingSignal", "AbsoluteStop"))
    if {"true", "1"} & set(halts):
        rule = Rule(Kind.BLANK)
    return Signal(
        (name.get("signal_ID_Physical"), name.get("signal_ID_Object")),
        name.need_number("location"),
        node.get("directionOfApplicationOnSP"),
        rule and timed(rule, node),
        power in _POWER_ON,
        _spot(start),
        _spot(end),
        systems_in(application.part("Signal_ATP_Systems")),
        frozenset(each.need("SP_ID") for each in application.all("ApplicableIfTrainRunsOnSP")),
        node.get("temporarySignalConstraintType") == "CancelledSignal",
    )


def systems_in(node: Node) -> frozenset[str]:
    return frozenset(each.text.upper() for each in node.all("ATP_System_Identifier") if each.text)


def _spot(node: Node) -> Spot | None:
    location = node.number("location")
    return None if location is None else Spot(node.get("SP_ID"), location)
