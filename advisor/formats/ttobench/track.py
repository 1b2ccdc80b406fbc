"""A TTOBench track. Its stops have no names, and are called S0, S1 and so on."""

import math

from advisor.formats.files.validation import validate
from advisor.formats.scenarios.source import Source
from advisor.formats.tables.headers import KM_PER_HOUR, METRES, PER_MILLE, SQUARE_METRES
from advisor.formats.ttobench.document import Document
from advisor.model.line import Line

_CURVES = {"position": METRES, "radius at start": METRES, "radius at end": METRES}
_TUNNELS = {"position": METRES, "length": METRES, "cross section": SQUARE_METRES}


def read_track(source: Source) -> Line:
    file = Document(source)
    file.value("altitude", METRES)  # of the first post: the gradients say all that matters
    stops = file.values("stops", METRES)
    curves = file.table("curvatures", _CURVES, blank="infinity")
    line = {
        "name": file.name,
        "stations": [{"name": f"S{i}", "position_m": post} for i, post in enumerate(stops)],
        "speed_limits": file.table("speed limits", {"position": METRES, "velocity": KM_PER_HOUR}),
        "gradients": file.table("gradients", {"position": METRES, "slope": PER_MILLE}),
        "curves": [(post, mean_radius(start, end)) for post, start, end in curves],
        "tunnel_cross_sections": _cross_sections(file.table("tunnels", _TUNNELS), source),
    }
    file.finish("stops", "speed limits")
    if len(stops) < 2 or stops != sorted(set(stops)):
        raise source.error("should be two or more rising positions", "stops")
    return validate(Line, line | {"ends_m": (stops[0], stops[-1])}, source.file)


def mean_radius(start: float, end: float) -> float:
    """The radius of the plain curve that costs the same work as a transition. NaN is straight."""
    first, last = (1 / radius if abs(radius) > 0 else 0.0 for radius in (start, end))
    mean = (abs(first) + abs(last)) / 2
    if first * last < 0:  # a reverse curve is straight on the way: two triangles
        mean = (first**2 + last**2) / (4 * mean)
    return round(1 / mean, 3) if mean else 0.0


def _cross_sections(tunnels: list[list[float]], source: Source) -> list[tuple[float, float]]:
    rows = {min(0.0, min(tunnels)[0]): 0.0} if tunnels else {}
    portal = -math.inf
    for start, length, area in sorted(tunnels):
        if start < portal or length <= 0:
            cause = f"the tunnel at {start:.10g} m overlaps the one before, or has no length"
            raise source.error(cause, "tunnels")
        portal = round(start + length, 6)
        rows |= {start: area, portal: 0.0}
    return list(rows.items())
