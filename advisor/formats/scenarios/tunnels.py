"""A tunnel's drag depends on the train as well as the line, so the two are joined on loading."""

from advisor.formats.notes import note
from advisor.model.line import Line
from advisor.model.train import Train
from advisor.model.tunnels import with_drag_of


def with_tunnels(line: Line, train: Train) -> Line:
    areas = [area for _, area in line.tunnel_cross_sections if area]
    if not areas:
        return line
    if not train.tunnel_resistance:
        if not line.tunnels:
            note("the line's tunnels are not modelled, because the train has no tunnel_resistance")
        return line
    known = sorted(area for area, _ in train.tunnel_resistance)
    if min(areas) < known[0] or max(areas) > known[-1]:
        note(
            f"the train's tunnel resistance is known from {known[0]:g} to {known[-1]:g} m²; "
            "a tunnel outside that range takes the nearest value"
        )
    joined = with_drag_of(line, train)
    if line.tunnels and joined is not line:
        note(
            "the line's `tunnels` give way to its cross sections and the train's tunnel_resistance"
        )
    return joined
