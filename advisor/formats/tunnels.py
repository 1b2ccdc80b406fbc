"""A tunnel's drag depends on the train as well as the line, so the two are joined on loading."""

import numpy as np

from advisor.formats.notes import note
from advisor.model.line import Line
from advisor.model.train import Train


def with_tunnels(line: Line, train: Train) -> Line:
    areas = [area for _, area in line.tunnel_cross_sections if area]
    if not areas:
        return line
    if not train.tunnel_resistance:
        if not line.tunnels:
            note("the line's tunnels are not modelled, because the train has no tunnel_resistance")
        return line
    known, added = zip(*sorted(train.tunnel_resistance), strict=True)
    if min(areas) < known[0] or max(areas) > known[-1]:
        note(
            f"the train's tunnel resistance is known from {known[0]:g} to {known[-1]:g} m²; "
            "a tunnel outside that range takes the nearest value"
        )
    tunnels = tuple(
        (post, float(np.interp(area, known, added)) if area else 0.0)
        for post, area in line.tunnel_cross_sections
    )
    if line.tunnels and line.tunnels != tunnels:
        note(
            "the line's `tunnels` give way to its cross sections and the train's tunnel_resistance"
        )
    return line.model_copy(update={"tunnels": tunnels})
