"""A TTOBench map of losses. Its load is a share of the most force at that speed."""

from typing import Any

import numpy as np

from advisor.formats.tables.headers import KM_PER_HOUR
from advisor.formats.ttobench.document import KW, SHARE, Document
from advisor.model.losses import MOST_POINTS
from advisor.model.units import KMH

FORCES = 41
SPEEDS = 17  # besides the file's own, as a load's force is not straight between those
OVERLOAD = 2.0


def read_losses(
    file: Document, key: str, force_kn: float | None, power_kw: float | None
) -> dict[str, Any] | None:
    """As `losses_kw`. None if the drive has no force to take a load from."""
    rows = file.table(key, {"load": SHARE, "velocity": KM_PER_HOUR, "losses": KW})
    if not force_kn or force_kn < 0 or (power_kw or 0) < 0:
        return None
    curves = _by_speed(file, key, rows, power_kw or force_kn * 100)
    given = sorted(curves)
    speeds = np.linspace(given[0], given[-1], SPEEDS)
    speeds = np.unique(np.append(speeds, given[: MOST_POINTS - SPEEDS]).round(3))

    def most(kmh: float) -> float:
        return min(force_kn, (power_kw or np.inf) / max(kmh * KMH, 1e-9))

    own = np.unique([load * most(kmh) for load, kmh, _ in rows])
    forces = np.linspace(0, force_kn, FORCES)
    forces = np.unique(np.append(forces, own if len(own) <= MOST_POINTS - FORCES else []).round(6))
    columns = []
    for kmh in speeds:
        at = float(np.interp(kmh, given, np.arange(len(given))))
        slower, faster = (
            _losses(curves[given[i]], forces / most(kmh)) for i in (int(at), int(np.ceil(at)))
        )
        columns.append(slower + at % 1 * (faster - slower))
    return {
        "speeds_kmh": speeds.tolist(),
        "forces_kn": forces.tolist(),
        "rows": np.array(columns).T.round(3).tolist(),
    }


def _by_speed(
    file: Document, key: str, rows: list[list[float]], most_kw: float
) -> dict[float, dict[float, float]]:
    curves: dict[float, dict[float, float]] = {}
    for i, (load, kmh, kw) in enumerate(rows):
        faults = {
            "load, velocity and losses cannot be negative": min(load, kmh, kw) < 0,
            "the load is more than twice the drive's: is it in percent?": load > OVERLOAD,
            "the loss is more than the drive could put out: is it in watts?": kw > most_kw,
            "gives a load and a velocity that an earlier row has": load in curves.get(kmh, ()),
        }
        for cause, is_so in faults.items():
            if is_so:
                raise file.source.error(cause, key, "values", i)
        curves.setdefault(kmh, {})[load] = kw
    if not any(load and kmh for load, kmh, _ in rows):
        raise file.source.error("should give losses under load and in motion", key)
    return curves


def _losses(curve: dict[float, float], loads: Any) -> Any:
    """Linear from zero at no load, unless that is given, and extended past the last load."""
    given, kw = np.array(sorted(({0.0: 0.0} | curve).items())).T
    slope = max((kw[-1] - kw[-2]) / (given[-1] - given[-2]), 0.0) if len(given) > 1 else 0.0
    return np.interp(loads, given, kw) + slope * np.maximum(np.minimum(loads, 1.2) - given[-1], 0)
