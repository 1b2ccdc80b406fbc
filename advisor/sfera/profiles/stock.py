"""The segment profiles and train characteristics that are in hand."""

from collections.abc import Iterator

from advisor.sfera.document import Node
from advisor.sfera.profiles.keys import Key, key_of, rank

JOURNEY, SEGMENT, TRAIN = PROFILES = ("JourneyProfile", "SegmentProfile", "TrainCharacteristics")


class Stock:
    def __init__(self) -> None:
        self._by_id: dict[tuple[str, str], dict[Key, Node]] = {}

    def add(self, node: Node) -> Key | None:
        """None for a stand-in by which the trackside says that it has no such segment."""
        if node.get("SP_Status") == "Invalid":
            return None
        key = key_of(node)
        self._by_id.setdefault(key[:2], {})[key] = node
        return key

    def versions(self, wanted: Key) -> list[Key]:
        """Those in hand, the latest first."""
        same = (key for key in self._by_id.get(wanted[:2], ()) if wanted.is_same_as(key))
        return sorted(same, key=lambda key: (rank(key.major), rank(key.minor)), reverse=True)

    def find(self, wanted: Key) -> Node | None:
        found = next(filter(wanted.is_met_by, self.versions(wanted)), None)
        return found and self._by_id[found[:2]][found]


def profiles_in(node: Node) -> Iterator[Node]:
    """In a message, in any other wrapping, or bare."""
    if node.tag in PROFILES:
        yield node
    else:
        for child in node.children:
            yield from profiles_in(child)
