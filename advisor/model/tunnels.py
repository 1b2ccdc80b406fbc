"""A tunnel's drag depends on the train as well as the line."""

import numpy as np

from advisor.model.line import Line
from advisor.model.train import Train


def with_drag_of(line: Line, train: Train) -> Line:
    """The line with `tunnels` made from its cross sections. The same object if they are so."""
    if not train.tunnel_resistance or not any(area for _, area in line.tunnel_cross_sections):
        return line
    known, added = zip(*sorted(train.tunnel_resistance), strict=True)
    tunnels = tuple(
        (post, float(np.interp(area, known, added)) if area else 0.0)
        for post, area in line.tunnel_cross_sections
    )
    return line if tunnels == line.tunnels else line.model_copy(update={"tunnels": tunnels})
