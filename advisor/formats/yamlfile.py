"""YAML files."""

from pathlib import Path
from typing import Any

import yaml

from advisor.errors import InputError
from advisor.formats.text import read_text


def load_yaml(path: Path | str) -> dict[str, Any]:
    try:
        data = yaml.safe_load(read_text(path))
    except yaml.YAMLError as error:
        raise InputError(" ".join(str(error).split()), path) from None
    if not isinstance(data, dict):
        raise InputError("expected keys and values", path)
    return data
