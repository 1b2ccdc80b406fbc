"""A railtoolkit running path, in the layout of 2022 (rows) or of 2024 (keys)."""

from itertools import pairwise
from typing import Any

from pydantic import Field, model_validator

from advisor.formats.files.validation import validate
from advisor.formats.notes import note
from advisor.formats.railtoolkit.records import Named, Record, check_version, chosen, report_extras
from advisor.formats.scenarios.source import Source
from advisor.model.base import Post, SpeedLimit
from advisor.model.line import Gradient, Line


class _Section(Record):
    position: Post
    speed: SpeedLimit | None = None
    resistance: Gradient | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_row(cls, row: Any) -> Any:
        if isinstance(row, list) and len(row) != len(cls.model_fields):
            raise ValueError("should be a row of position, speed limit and resistance")
        return dict(zip(cls.model_fields, row, strict=True)) if isinstance(row, list) else row


class _Path(Named):
    characteristic_sections: list[_Section] = Field(min_length=2)


class _File(Record):
    paths: list[_Path]


def read_running_path(source: Source) -> Line:
    check_version(source)
    file = validate(_File, source.content, source.file)
    path = chosen(file.paths, "path", source)
    report_extras([file, path, *path.characteristic_sections], source)
    sections = sorted(path.characteristic_sections, key=lambda section: section.position)
    for before, after in pairwise(sections):
        if before.position == after.position:
            raise source.error(f"two sections start at {after.position:.10g} m", "paths")
    if sections != path.characteristic_sections:
        note("the sections are out of order, and are read by rising position", source.file)
    first, end = sections[0], sections.pop()
    if first.speed is None:
        raise source.error("the first section has no speed", "paths")
    gradients = {first.position: 0.0}
    gradients |= {s.position: s.resistance for s in sections if s.resistance is not None}
    line = {
        "name": path.title,
        "ends_m": (first.position, end.position),
        "speed_limits": [(s.position, s.speed) for s in sections if s.speed is not None],
        "gradients": list(gradients.items()),
    }
    return validate(Line, line, source.file)
