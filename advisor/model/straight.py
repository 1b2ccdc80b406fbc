"""One way of a route as a plain line, whose posts are its distances.

That suits whoever plans many runs between places of their own choosing, such as recorded stops.
"""

from advisor.model.line import Line, Rows, SpeedRestriction
from advisor.model.posts import Floats
from advisor.model.route import OVERHANG, Way
from advisor.model.scenario import Scenario
from advisor.model.timetable import Call


def straightened(scenario: Scenario, way: Way) -> Scenario:
    """With no stations, and a timetable that only runs from one end of the way to the other."""
    line = scenario.line
    straight = Line.model_construct(
        name=line.name,
        speed_limits=_rows(way, *way.steps(line.speed_limits)),
        gradients=_rows(way, *way.gradients(line)),
        curves=_rows(way, *way.steps(line.curves)),
        tunnels=_rows(way, *way.steps(line.tunnels)),
        neutral_sections=tuple(way.neutral_sections(line)),
    )
    parts = {
        "line": straight,
        "timetable": (Call(position_m=way.start), Call(position_m=way.end)),
        "speed_restrictions": restrictions_along(scenario.speed_restrictions, way),
    }
    return scenario.model_copy(update={**parts, "start": None, "events": ()})


def restrictions_along(
    restrictions: tuple[SpeedRestriction, ...], way: Way
) -> tuple[SpeedRestriction, ...]:
    return tuple(
        each.model_copy(update={"from_m": start, "to_m": end, "direction": None})
        for each in restrictions
        for start, end in way.restricted(each, 0.0)
    )


def _rows(way: Way, edges: Floats, values: Floats) -> Rows:
    first = min([way.start, *edges[:1]]) - OVERHANG
    return tuple(zip([float(first), *edges.tolist()], values.tolist(), strict=True))
