"""What every validated document shares."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

# Strict, because lax mode reads `true` as 1.0.
Number = Annotated[float, Field(strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Post = Annotated[Number, Field(ge=-2e7, le=2e7)]
SpeedLimit = Annotated[Number, Field(ge=1, le=650)]


class Model(BaseModel):
    """Immutable, finite, and intolerant of misspelt keys. Fields are in outside units."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,  # a command pays only for the models that it uses
    )
