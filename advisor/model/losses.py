"""What a drive loses between the supply and the wheel, by force and speed."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from advisor.model.base import Model, Number
from advisor.model.units import KMH, KN, KW

MOST_POINTS = 200

Axis = Annotated[
    tuple[Annotated[Number, Field(ge=0, le=1e6)], ...], Field(min_length=1, max_length=MOST_POINTS)
]


def _check_row(row: tuple[float, ...], info: ValidationInfo) -> tuple[float, ...]:
    speeds, forces = info.data.get("speeds_kmh"), info.data.get("forces_kn")
    if speeds and len(row) != len(speeds):
        raise ValueError(f"the row has {len(row)} losses, but speeds_kmh has {len(speeds)} speeds")
    if speeds and forces and max(row) > forces[-1] * max(speeds[-1], 100) * KMH:
        raise ValueError(
            f"the row has a loss of {max(row):g}, more than the drive could put out: "
            "it is in kilowatts, and this looks like watts"
        )
    return row


Row = Annotated[tuple[Annotated[Number, Field(ge=0)], ...], AfterValidator(_check_row)]


class Losses(Model):
    """Kilowatts lost: bilinear within the table, and level beyond it. Coasting has none."""

    speeds_kmh: Axis
    forces_kn: Axis
    rows: tuple[Row, ...]
    """One for each force, with a loss for each speed."""

    @field_validator("speeds_kmh", "forces_kn")
    @classmethod
    def _rises(cls, axis: tuple[float, ...]) -> tuple[float, ...]:
        for number, (before, after) in enumerate(pairwise(axis), 2):
            if after <= before:
                raise ValueError(f"must rise, but entry {number} is {after:g} after {before:g}")
        return axis

    @model_validator(mode="after")
    def _row_for_each_force(self) -> Self:
        rows, forces = len(self.rows), len(self.forces_kn)
        if rows != forces:
            odd = f"row {rows + 1} is missing" if rows < forces else f"row {forces + 1} has none"
            raise ValueError(f"there are {rows} rows for {forces} forces: {odd}")
        return self

    def watts(self, force: ArrayLike, speed: ArrayLike) -> NDArray[np.float64]:
        """With the drive at work, at newtons and m/s."""
        table = KW * np.pad(self.rows, ((0, 1), (0, 1)), "edge")
        i, up = _place(self.forces_kn, np.divide(force, KN))
        j, on = _place(self.speeds_kmh, np.divide(speed, KMH))
        low, high = (table[k, j] + on * (table[k, j + 1] - table[k, j]) for k in (i, i + 1))
        return np.asarray(low + up * (high - low))


def _place(axis: Sequence[float], x: ArrayLike) -> tuple[NDArray[np.int_], NDArray[np.float64]]:
    """The point at or before each value, and the share of the way to the next."""
    at = np.interp(np.nan_to_num(np.asarray(x, float)), axis, np.arange(len(axis)))
    return np.asarray(at).astype(int), np.asarray(at % 1)
