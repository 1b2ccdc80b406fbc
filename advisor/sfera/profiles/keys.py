"""What names a segment profile or a set of train characteristics."""

from typing import NamedTuple

from advisor.formats.notes import quote
from advisor.sfera.document import Node

SEGMENT, TRAIN = "SP", "TC"


class Key(NamedTuple):
    kind: str
    id: str
    owner: str | None
    """The company code of the infrastructure manager, or of the operator."""
    major: str | None
    minor: str | None

    def __str__(self) -> str:
        what = "segment" if self.kind == SEGMENT else "train characteristics"
        version = ".".join(filter(None, (self.major, self.minor)))
        return f"{what} {quote(self.id)}" + (f" (version {version[:20]})" if version else "")

    def is_same_as(self, other: "Key") -> bool:
        """In whichever version. Codes have four digits, though some lose their zeros."""
        owners = {owner.lstrip("0") for owner in (self.owner, other.owner) if owner}
        return self[:2] == other[:2] and len(owners) < 2

    def is_met_by(self, other: "Key") -> bool:
        """A part of the version that either leaves out matches any."""
        pairs = ((self.major, other.major), (self.minor, other.minor))
        agree = all(a is None or b is None or rank(a) == rank(b) for a, b in pairs)
        return agree and self.is_same_as(other)


def rank(version: str | None) -> tuple[int, str]:
    """A version is any text. This puts numbers in their order."""
    digits = (version or "").lstrip("0")
    return len(digits), digits


def key_of(node: Node) -> Key:
    """Of a profile, or of a reference to one."""
    kind = SEGMENT if node.tag.startswith("Segment") else TRAIN
    owner = node.part("SP_Zone", "IM_ID") if kind == SEGMENT else node.part("TC_RU_ID")
    version = node.get(f"{kind}_VersionMajor"), node.get(f"{kind}_VersionMinor")
    return Key(kind, node.get(f"{kind}_ID") or "", owner.text or None, *version)
