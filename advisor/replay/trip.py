"""Gathers, from the steps of a replay, what is needed to score one journey."""

import math
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from advisor.formats.logs.samples import Samples
from advisor.guidance.orders import in_force, is_same_journey, on_present_line
from advisor.model.line import SpeedRestriction
from advisor.model.messages import Advice, Position, Schedule, Silence, Speed
from advisor.model.modes import Mode
from advisor.model.scenario import Scenario
from advisor.model.units import KMH
from advisor.replay.harness import Start, Step

SPEED_LASTS = 2.5  # seconds for which a speed sent apart counts for a position


class Shown(NamedTuple):
    """Advice that stood unchanged for a while."""

    start_s: float
    end_s: float
    mode: Mode
    target_mps: float


class Disturbance(NamedTuple):
    time_s: float
    text: str


class _Spell(NamedTuple):
    first_row: int
    scenario: Scenario
    calls_made: int


class Trip:
    def __init__(self, start: Start, deadline_ms: float, is_journal: bool) -> None:
        self.start, self.memory = start, start.memory
        self.deadline_ms = deadline_ms
        self._is_journal = is_journal
        self.shown: list[Shown] = []
        self.disturbances: list[Disturbance] = []
        self.restrictions: list[tuple[float, tuple[SpeedRestriction, ...]]] = [
            (-math.inf, start.memory.speed_restrictions)
        ]
        """Each set, with when it came into force."""
        self.revised_at: list[float] = []
        self.latencies_ms = array("d")
        self.misses = self.fallbacks = 0
        self._now = -math.inf
        self._positions, self._speeds = array("d"), array("d")
        self._spells = [_Spell(0, self._in_force(), start.memory.calls_made)]

    @property
    def was_timed(self) -> bool:
        """Whether the journal holds the service's own latencies for these settings."""
        return self.start.as_recorded and self.start.header.deadline_ms is not None

    def carries_on(self, start: Start) -> bool:
        """Whether a new core took this same journey up, after a restart or lost entries."""
        header = start.header
        return (
            header.memory is not None
            and header.scenario == self.start.header.scenario
            and is_same_journey(self.memory, header.memory)
            and header.memory.calls_made >= self.memory.calls_made
        )

    def resume(self, start: Start) -> None:
        self.start = start
        self._disturb("entries lost" if start.header.first else "service restarted")

    def add(self, step: Step) -> None:
        entry, is_changed = step.entry, step.memory is not self.memory
        self.memory = step.memory
        if is_changed:
            self._note_orders()
        # A journal says what the driver was shown; for a recorder's log, what they would have been.
        if advice := entry.advice if self._is_journal else step.response.advice:
            self._show(advice)
        match message := entry.message:
            case Position():
                speed = math.nan if message.speed_kmh is None else message.speed_kmh * KMH
                here = on_present_line(message, self.memory, self._spells[-1].scenario)
                post = here.position_m
                if post is None and step.response.advice:  # a fix is where the core placed it
                    post = step.response.advice.position_m
                if post is not None:
                    self._positions.extend((message.time, post, speed))
            case Speed():
                self._speeds.extend((message.time, message.speed_kmh * KMH))
            case Schedule() if step.response.rejection is None:
                self.revised_at.append(self._now)
                self._disturb(f"schedule revision {message.revision}")
            case Silence():
                self._disturb("link silent")
        if step.memory.speed_restrictions != self.restrictions[-1][1]:
            self.restrictions.append((self._now, step.memory.speed_restrictions))
        self._time_replans(step)

    def spells(self) -> Iterator[tuple[Scenario, int, Samples]]:
        """For each train and line in turn: its last orders, the calls made before, its reports."""
        samples = self._samples()
        ends = [*(spell.first_row for spell in self._spells[1:]), len(samples.time)]
        for (first, scenario, made), end in zip(self._spells, ends, strict=True):
            yield scenario, made, samples.only(slice(first, end))

    def _in_force(self) -> Scenario:
        return in_force(self.start.header.scenario, self.memory)

    def _note_orders(self) -> None:
        now, spell = self._in_force(), self._spells[-1]
        if (now.train, now.line) == (spell.scenario.train, spell.scenario.line):
            self._spells[-1] = spell._replace(scenario=now)
        else:
            self._spells.append(_Spell(len(self._positions) // 3, now, self.memory.calls_made))

    def _samples(self) -> Samples:
        """As they were sent, in whatever order."""
        time, position, speed = np.array(self._positions).reshape(-1, 3).T
        if self._speeds:
            sent = np.array(self._speeds).reshape(-1, 2)
            when, apart = sent[np.argsort(sent[:, 0], kind="stable")].T
            near = when.searchsorted(time + SPEED_LASTS) > when.searchsorted(time - SPEED_LASTS)
            speed = np.where(np.isnan(speed) & near, np.interp(time, when, apart), speed)
        return Samples(time, position, speed)

    def _show(self, advice: Advice) -> None:
        self._now = advice.time
        new = Shown(
            advice.time, advice.valid_until, advice.mode, (advice.target_speed_kmh or 0) * KMH
        )
        if self.shown and (last := self.shown[-1]).end_s >= new.start_s:
            if (last.mode, last.target_mps) == (new.mode, new.target_mps):
                self.shown[-1] = last._replace(end_s=new.end_s)
                return
            new = new._replace(start_s=max(new.start_s, last.start_s))
            self.shown[-1] = last._replace(end_s=new.start_s)
        self.shown.append(new)

    def _time_replans(self, step: Step) -> None:
        if self.was_timed:
            recorded = step.entry.replans or ()
            latencies = [each.latency_ms for each in recorded if each.latency_ms is not None]
            missed = sum(
                each.cut_after is not None
                or (each.latency_ms or 0) > (self.start.header.deadline_ms or math.inf)
                for each in recorded
            )
        else:
            latencies = [1e3 * seconds for seconds in step.seconds]
            missed = sum(latency > self.deadline_ms for latency in latencies)
        self.latencies_ms.extend(latencies)
        self.misses += missed
        self.fallbacks += sum(replan.fallback for replan in step.response.replans)
        if missed:
            self._disturb("deadline missed")

    def _disturb(self, text: str) -> None:
        if math.isfinite(self._now):
            self.disturbances.append(Disturbance(self._now, text))
