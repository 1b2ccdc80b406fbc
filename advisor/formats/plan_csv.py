"""A plan as CSV."""

import numpy as np

from advisor.model.units import KMH, KN, KWH
from advisor.planner.plan import Plan

# A reader finds force from the differences between rows, which may be centimetres apart.
DECIMALS = {"time_s": 4, "position_m": 6, "speed_kmh": 7, "force_kn": 3, "energy_kwh": 6}


def plan_csv(plan: Plan) -> str:
    rows = plan.profile
    values = (
        rows.time_s,
        rows.position_m,
        rows.speed_mps / KMH,
        rows.force_n / KN,
        rows.energy_j / KWH,
    )
    columns = [
        [_plain(value, decimals) for value in column.tolist()]
        for column, decimals in zip(values, DECIMALS.values(), strict=True)
    ]
    lines = [[*DECIMALS, "mode"], *zip(*columns, plan.modes, strict=True)]
    return "".join(",".join(line) + "\n" for line in lines)


def _plain(value: float, decimals: int) -> str:
    """Never with an exponent, a trailing zero or a minus before zero."""
    return np.format_float_positional(round(value, decimals) + 0.0, trim="-")
