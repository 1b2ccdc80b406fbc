"""What `advisor headways` and `advisor recover` share."""

import math
from typing import Annotated

import typer


def finite(value: float | None) -> float | None:
    """A range check lets NaN through."""
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter(f"{value} is not a number.")
    return value


Braking = Annotated[
    float,
    typer.Option(
        "--braking-mps2",
        metavar="B",
        min=0.05,
        max=5,
        callback=finite,
        help="Separation: speed is at most sqrt(2·gap·B).",
    ),
]
Margin = Annotated[
    float,
    typer.Option(
        "--margin-s",
        metavar="S",
        min=0,
        max=600,
        callback=finite,
        help="Separation: seconds to keep in hand.",
    ),
]
