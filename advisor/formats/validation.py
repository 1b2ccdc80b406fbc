"""Turns what pydantic finds into one message that names file, place and cause."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from advisor.errors import InputError

M = TypeVar("M", bound=BaseModel)


def validate(model: type[M], data: Any, file: object) -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(first["msg"], file, ".".join(map(str, first["loc"]))) from None
