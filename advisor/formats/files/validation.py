"""Turns what pydantic finds into one message that names file, place and cause."""

import re
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from advisor.errors import InputError
from advisor.formats.files.yamlfile import Location, line_of
from advisor.formats.notes import nearest, quote

M = TypeVar("M", bound=BaseModel)

_CAUSES = {
    "missing": "missing",
    "model_type": "should be keys and values",
    "dict_type": "should be keys and values",
    "tuple_type": "should be a list",
    "list_type": "should be a list",
    "float_type": "should be a number",
    "int_type": "should be a whole number",
    "bool_type": "should be true or false",
    "string_type": "should be text",
}
# What a value far above its field's range most often means.
_TOO_LARGE = {
    "mass_t": "it is in tonnes, and this looks like kilograms",
    "adhesive_mass_t": "it is in tonnes, and this looks like kilograms",
    "adhesion": "it is a fraction, such as 0.15 for 15 percent",
    "max_force_kn": "it is in kilonewtons, and this looks like newtons",
    "max_power_kw": "it is in kilowatts, and this looks like watts",
    "efficiency": "it is a fraction, such as 0.9 for 90 percent",
    "rotating_mass_factor": "it is a factor, such as 1.08 for 8 percent",
}


def validate(model: type[M], data: Any, file: object, within: Location = ()) -> M:
    """`within` is where the data lies in the file."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    # A misspelt key is also a missing one, and the spelling is the better clue.
    fault = next((fault for fault in faults if fault["type"] == "extra_forbidden"), faults[0])
    raise error_at(_cause(model, fault), file, (*within, *fault["loc"]))


def error_at(cause: str, file: object, location: Location) -> InputError:
    """Names the place as `line 7, train.mass_t`."""
    steps = (f"[{step}]" if isinstance(step, int) else f".{quote(step)[1:-1]}" for step in location)
    place = "".join(steps).lstrip(".")
    path = Path(str(file))
    is_yaml = path.suffix.lower() in (".yaml", ".yml", ".json") and path.is_file()
    line = line_of(path, location) if location and is_yaml else None
    return InputError(cause, file, f"line {line}, {place}" if line else place)


def unknown_key(key: str, known: list[str]) -> str:
    if close := nearest(key, known):
        return f"unknown key; did you mean {close!r}?"
    return f"unknown key; the keys here are {', '.join(known)}" if known else "unknown key"


def _cause(model: type[BaseModel], fault: ErrorDetails) -> str:
    """Text that was given is repeated only if it looks like a number: it might be a secret."""
    kind, location, given = fault["type"], fault["loc"], fault["input"]
    if kind == "extra_forbidden":
        return unknown_key(str(location[-1]), _keys_at(model, location[:-1]))
    message = re.sub(r"^(Value error, |Input |Tuple |List |String )", "", fault["msg"])
    cause = _CAUSES.get(kind, message.replace(" after validation", ""))
    if kind in ("missing", "value_error"):
        return cause
    if given is None:
        return f"{cause}, but is empty"
    if isinstance(given, str) and kind in ("float_type", "int_type") and re.match(r"-?\d", given):
        return f"{cause}, not the text {quote(given)}: use a decimal point, and no quotes or unit"
    if isinstance(given, int | float) and kind != "string_type":
        cause += f", not {str(given).lower()[:30]}"
    if kind == "less_than_equal" and location and location[-1] in _TOO_LARGE:
        cause += f": {_TOO_LARGE[str(location[-1])]}"
    return cause


def _keys_at(model: type[BaseModel] | None, location: Location) -> list[str]:
    if model is None:
        return []
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for depth, step in enumerate(location):
        if step in fields:
            return _keys_at(_model_in(fields[str(step)].annotation), location[depth + 1 :])
    return list(fields)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if inner := get_args(annotation):
        return next(filter(None, map(_model_in, inner)), None)
    is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
    return annotation if is_model else None
