"""The newest journey profile, the profiles that it needs, and the run once they are all in."""

import json
import logging
import re
from typing import NamedTuple

from advisor.formats.notes import gathered_notes, listing, note
from advisor.model.timetable import Timetable
from advisor.sfera.bridge.messages import SOURCE
from advisor.sfera.bridge.store import Store
from advisor.sfera.bridge.updates import is_older, merged
from advisor.sfera.document import Node
from advisor.sfera.mapping.path import Choices, Path, Stretch
from advisor.sfera.mapping.run import Run, trains_on
from advisor.sfera.profiles.journey import JourneyProfile
from advisor.sfera.profiles.keys import SEGMENT, Key, key_of
from advisor.sfera.profiles.segment import read_segment
from advisor.sfera.profiles.train import Keys, formation_of, stated_keys

_OFFER = re.compile(r"#(\w+) to the file's name")

log = logging.getLogger(__name__)


class Ready(NamedTuple):
    """A journey that can be given to the train."""

    run: Run
    timetable: Timetable
    trains: list[Stretch[Keys]]
    issued: float


class Journeys:
    def __init__(self, store: Store, choices: Choices) -> None:
        self.newest: JourneyProfile | None = None
        self.issued = 0.0
        self.ready: Ready | None = None
        """It stays as it is until a newer profile is whole and sound."""
        self.missing: list[Key] = []
        self._store, self._choices = store, choices
        self._profiles: dict[Key, Node] = {}
        self._is_due = False
        self._notes: set[str] = set()

    @property
    def is_current(self) -> bool:
        return self.ready is not None and self.ready.run.path.journey is self.newest

    def offer(self, profile: JourneyProfile, issued: float, is_reply: bool, post: float) -> bool:
        """Take it if it is news. Says whether the whole journey should be asked for."""
        old = self.newest
        if profile.status in ("Unavailable", "Invalid"):
            log.info("no journey is given", extra={"status": profile.status})
            return profile.status == "Invalid" and not is_reply
        # A later answer to our own question stands, in case the trackside counts afresh.
        is_answer = is_reply and issued > self.issued
        if old and is_older(profile, issued, old, self.issued) and not is_answer:
            log.info("an older journey profile is ignored", extra={"version": profile.version})
            return not is_reply  # it may hold a change that the newer one does not repeat
        path = self.ready and self.ready.run.path
        leg = path.legs.index(path.leg_at(post)) if path else 0
        whole, is_partial = merged(old, profile, is_reply, leg)
        if whole and not (old and _content(old) == _content(whole)):
            log.info("journey profile", extra={"version": whole.version, "status": whole.status})
            self.adopt(whole, issued)
        return is_partial

    def adopt(self, profile: JourneyProfile, issued: float) -> None:
        self.newest, self.issued, self._is_due = profile, issued, True
        trains = (use.key for each in profile.references for use in each.trains)
        needed = dict.fromkeys((*profile.keys, *trains))
        found = ((key, self._profiles.get(key) or self._store.profile(key)) for key in needed)
        self._profiles = {key: node for key, node in found if node}
        self.missing = [key for key in needed if key not in self._profiles]

    def add(self, node: Node) -> bool:
        """Whether a segment or train was one that is waited for. An InputError if it is unsound."""
        key = key_of(node)
        wanted = [each for each in self.missing if each.is_met_by(key)]
        if not wanted or node.get("SP_Status") == "Invalid":
            return False
        with gathered_notes() as notes:
            _check(node, key)
            notes.clear()
        for each in wanted:
            self._profiles[each] = node
            self._store.keep(each, node)
            self.missing.remove(each)
        self._is_due = True
        return True

    def assemble(self, may_lack_train: bool) -> None:
        """Make the newest ready, once all that it needs is in. An InputError, once, if unsound."""
        is_lacking = any(key.kind == SEGMENT or not may_lack_train for key in self.missing)
        if self.newest is None or is_lacking or not self._is_due:
            return
        self._is_due = False
        with gathered_notes() as notes:
            self.ready = self._ready(self.newest)
            nodes = (self.newest.node, *self._profiles.values())
            if unused := sorted({name for node in nodes for name in node.unasked()}):
                note(f"not used: {listing(unused, 100)}", SOURCE)
            said = dict.fromkeys(each.split(": ", 2)[-1] for each in notes)
            notes.clear()
        if news := [
            _OFFER.sub(r"\1 to --choose", text) for text in said if text not in self._notes
        ]:
            log.info("notes on the journey", extra={"notes": news})
        self._notes = set(said)

    def _ready(self, profile: JourneyProfile) -> Ready:
        path = Path(profile, {key: read_segment(self._profiles[key]) for key in profile.keys})
        uses = trains_on(path)
        nodes = [self._profiles.get(each.value.key) for each in uses]
        trains = [
            Stretch(start, end, json.loads(json.dumps(stated_keys(node, use, self._choices.words))))
            for (start, end, use), node in zip(uses, nodes, strict=True)
        ]
        formation = formation_of(nodes[0], trains[0].value) if uses else formation_of(None, {})
        run = Run(path, formation, self._choices)
        return Ready(run, run.calls().timetable, trains, self.issued)


def _check(node: Node, key: Key) -> None:
    """Before it is cached, or a faulty one would never be asked for again."""
    if key.kind == SEGMENT:
        read_segment(node)
    else:
        formation_of(node, stated_keys(node, None, ()))


def _content(profile: JourneyProfile) -> tuple[object, ...]:
    return profile.version, *(each.xml() for each in profile.node.children)
