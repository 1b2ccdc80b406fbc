"""What `advisor headways` and `advisor recover` share."""

from typing import Annotated

import typer

from advisor.cli.options import finite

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
