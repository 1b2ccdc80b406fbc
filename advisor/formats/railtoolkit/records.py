"""What railtoolkit's two formats share."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from pydantic import ConfigDict

from advisor.formats.notes import choose, listing, quote, report_unread
from advisor.formats.scenarios.source import Source
from advisor.model.base import Model

VERSIONS = ("2022.05", "2024.07")
_LABELS = {"schema", "schema_version", "UUID", "picture", "description"}


class Record(Model):
    """Keeps the keys that it does not know, so that they can be reported."""

    model_config = ConfigDict(extra="allow")


class Named(Record):
    id: str | None = None
    name: str | None = None

    @property
    def title(self) -> str:
        return (self.name or self.id or "Unnamed")[:200]


N = TypeVar("N", bound=Named)


def check_version(source: Source) -> None:
    version = source.content.get("schema_version", VERSIONS[0])
    if str(version) not in VERSIONS:
        cause = f"advisor reads versions {listing(VERSIONS)}, not {quote(version)}"
        raise source.error(cause, "schema_version")


def chosen(records: Sequence[N], what: str, source: Source) -> N:
    """By its id, or failing that its name."""
    names = [record.title for record in records]
    ids = [record.id or record.title for record in records]
    choices = names if source.choice in names and source.choice not in ids else ids
    return records[choose(choices, source.choice, what, source.file)]


def report_extras(records: Iterable[Record], source: Source) -> None:
    extras: set[str] = set()
    absent: set[str] = set()
    for record in records:
        if unread := (record.model_extra or {}).keys() - _LABELS:
            extras |= unread
            absent |= type(record).model_fields.keys() - record.model_fields_set
    report_unread(extras, sorted(absent), source.file)
