"""Areas of a segment in which something holds, for good or for a time."""

import math
from enum import Enum, auto
from typing import NamedTuple

from advisor.sfera.document import Node

OUR_MODE = {
    "DAS_drivingMode": "DAS not connected to ATP",
    "DAS_architecture": "BoardAdviceCalculation",
    "DAS_connectivity": "Connected",
}
AXLE_LOADS = ("A", "HS17", "B1", "B2", "C2", "C3", "C4", "D2", "D3", "D4", "D4XL", "E4", "E5")
LINE_SPEED = 999  # as an advised speed

# The standard gives these only as words. The figures are our own: the low end of each range.
ADHESION = {
    "Dry Rail": None,
    "Dry Rail (Medium)": 0.10,
    "Dry Rail (Low)": 0.08,
    "Low Adhesion": 0.05,
    "Very Low Adhesion": 0.03,
    "Extremely Low Adhesion": 0.02,
}
CROSS_SECTIONS = {"SingleTrack": 45.0, "DoubleTrack": 80.0, "Wide-crossSection": 100.0}  # m²


class Kind(Enum):
    SPEED = auto()
    AXLE_LOAD = auto()
    ADHESION = auto()
    TUNNEL = auto()
    NEUTRAL = auto()
    BLANK = auto()


class Rule(NamedTuple):
    kind: Kind
    value: float = 0.0
    """km/h, a coefficient of adhesion, or m²."""
    until_tail_clears: bool = True
    begins: float = -math.inf
    lapses: float = math.inf
    axle_load: int = 0
    """It holds for trains from this place in AXLE_LOADS on."""
    is_guessed: bool = False


class Area(NamedTuple):
    """In metres from the segment's nominal start. An end is None where the area goes on."""

    start: float | None
    end: float | None
    rule: Rule


def read_areas(segment: Node) -> list[Area]:
    areas = segment.part("SP_Areas")
    found = [(node, _tunnel(node)) for node in areas.all("Tunnel")]
    found += [(node, _axle_load(node)) for node in areas.all("AxleLoadSpeedProfile")]
    found += [(node, Rule(Kind.BLANK)) for node in areas.all("NoAdvicePresentedToDriver")]
    closed = filter(_bars_our_mode, areas.all("DAS_ModesUnavailabilityArea"))
    found += [(node, Rule(Kind.BLANK)) for node in closed]
    return [_area(node, rule) for node, rule in found]


def read_constraints(reference: Node) -> list[Area]:
    found = ((node, _constraint(node)) for node in reference.all("TemporaryConstraints"))
    return [_area(node, timed(rule, node)) for node, rule in found if rule]


def timed(rule: Rule, node: Node) -> Rule:
    begins, lapses = node.time("startTime"), node.time("endTime")
    rule = rule._replace(
        begins=-math.inf if begins is None else begins,
        lapses=math.inf if lapses is None else lapses,
    )
    if rule.begins > rule.lapses or rule.begins == math.inf or rule.lapses == -math.inf:
        raise node.error("its startTime and endTime leave no time in which it holds")
    return rule


def _area(node: Node, rule: Rule) -> Area:
    """The qualifier decides, as some files give both locations whatever it says."""
    start, end = node.number("startLocation"), node.number("endLocation")
    qualifier = node.one_of("startEndQualifier", "Starts", "Ends", "StartsEnds", "WholeSP")
    start = None if qualifier in ("Ends", "WholeSP") else start
    end = None if qualifier in ("Starts", "WholeSP") else end
    if start is not None and end is not None and start > end:
        start, end = end, start
    return Area(start, end, rule)


def _tunnel(node: Node) -> Rule:
    category = node.one_of("tunnelCategory", *CROSS_SECTIONS) or "SingleTrack"
    area = node.number("tunnelFactor", 0, 1000)
    return Rule(Kind.TUNNEL, area or CROSS_SECTIONS[category], is_guessed=not area)


def _axle_load(node: Node) -> Rule:
    lightest = AXLE_LOADS.index(node.one_of("axleLoadCategory", *AXLE_LOADS) or "A")
    return Rule(Kind.AXLE_LOAD, node.need_number("newSpeedLevel", 0, 650), axle_load=lightest)


def _bars_our_mode(node: Node) -> bool:
    return any(
        all(mode.get(name) in (None, ours) for name, ours in OUR_MODE.items())
        for mode in node.all("Unavailable_DAS_OperatingModes")
    )


def _constraint(node: Node) -> Rule | None:
    kind = node.get("temporaryConstraintType")
    if kind == "ASR" or node.first("AdditionalSpeedRestriction"):
        limit = node.part("AdditionalSpeedRestriction")
        return Rule(Kind.SPEED, limit.number("ASR_Speed", 0, 650) or 0, not limit.flag("ASR_Front"))
    if kind == "Low_Adhesion" or node.first("LowAdhesion"):
        category = node.part("LowAdhesion").one_of("lowAdhesionCategory", *ADHESION)
        adhesion = ADHESION[category or "Low Adhesion"]
        return None if adhesion is None else Rule(Kind.ADHESION, adhesion)
    if kind in ("NoAdvicePresentedToDriver", "DAS_Inhibition_Zone") or _bars_our_mode(node):
        return Rule(Kind.BLANK)
    if advised := node.first("AdvisedSpeed"):
        speeds = (advised.number(name) for name in ("maxAdvisedSpeed", "speed", "optimalSpeed"))
        speed = next(filter(None, speeds), LINE_SPEED)
        return Rule(Kind.SPEED, speed, False) if 1 <= speed <= 650 else None
    currents = (each for each in node.children if each.tag == "TractionTotalCurrent")
    if any(each.number("maxCurValue") == 0 for each in currents):
        node.all("TractionTotalCurrent")  # only a limit of nought is used, so ask only now
        return Rule(Kind.NEUTRAL)
    return None
