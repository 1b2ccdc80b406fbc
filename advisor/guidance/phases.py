"""A plan's run to the next halt, as phases that say one thing each: hold, coast or brake."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from advisor.guidance.settings import Manner
from advisor.model.modes import Mode
from advisor.model.units import KMH
from advisor.planner import results
from advisor.planner.dynamics import Dynamics
from advisor.planner.following import BRAKING, COASTING, HOLDING
from advisor.planner.route_plan import RoutePlan

HEADROOM = 10 * KMH  # by which the speed to coast from may be raised above the plan's
# The fewest seconds that a stage of braking lasts, and the speed by which it may leave the plan.
STAGE, STAGE_FOR_A_PERSON = (2.0, 0.5 * KMH), (20.0, 2 * KMH)
LONGEST_STAGE = 60.0  # seconds; a notch is never quite the deceleration asked for, and that adds up
SETTLING = 0.04  # of a coast
GENTLE = 0.05  # m/s²: a braking curve as flat as this says nothing of where to begin
NOTCH = 0.2  # a person is asked for traction in these shares
LEAST_CHANGE = 3 * KMH  # a person is not told to gain or to lose less speed than this


class Phase(NamedTuple):
    """In SI, and in the order in which `planner.following` reads it."""

    kind: int
    start: float
    """Of a braking: it never begins before this distance."""
    end: float
    target: float
    rate: float = 0.0
    """A braking begins when it needs this deceleration; with 0, where the phase before ends."""
    top: float = 0.0
    """The most that aiming may make of the target. With 0, the target is fixed."""
    shortest: float = 0.0
    aimed: bool = False
    """Whether it may be changed, so that the coast that follows keeps time."""
    settling: float = 0.0
    """Seconds for which the target is held, once reached, before that coast."""
    softest: float = 0.0
    """The lowest rate that a stop may be given, to spend time in hand. With 0, none."""
    effort: float = 1.0
    """The share of the traction with which the target is gained."""

    @property
    def is_needed(self) -> bool:
        """It is braking that a limit or a stop needs."""
        return self.kind == BRAKING and not self.aimed


class Translation(NamedTuple):
    plan: RoutePlan
    dynamics: Dynamics
    manner: Manner
    period: float

    def phases(self) -> list[Phase]:
        planned = self._to_the_halt()
        phases: list[Phase] = []
        for each in planned:
            if each.mode is Mode.BRAKE:
                phases += self._braking(each)
            elif each.mode is Mode.COAST:
                phases.append(self._coasting(each))
            else:
                phases = self._with_hold(phases, each)
        if planned and planned[0].start_mps == 0 and phases[0].kind != HOLDING:
            phases.insert(0, self._pulling_away(planned[0]))
        if planned and planned[-1].end_mps == 0 and phases[-1].kind != BRAKING:
            last = planned[-1]  # the plan rolls to rest, which no driver could judge
            phases.append(Phase(BRAKING, last.from_m, last.to_m, 0.0, rate=0.3))
        phases = joined(phases)
        return [*(self._settled(*pair) for pair in pairwise(phases)), *phases[-1:]]

    def _with_hold(self, phases: list[Phase], planned: results.Phase) -> list[Phase]:
        """A speed that is held only for a moment may still be aimed higher."""
        held = joined([*phases, self._holding(planned)])
        is_brief = planned.end_s - planned.start_s < self.manner.cruising
        if phases and len(held) == len(phases) and is_brief and self.manner.grain:
            held[-1] = phases[-1]._replace(end=held[-1].end)
        return held

    def _settled(self, phase: Phase, following: Phase) -> Phase:
        """The longer a coast, the more the speed into it matters, and the longer that is held."""
        if not phase.settling or not self.manner.grain:
            return phase
        seconds = self.plan.time_at(following.end) - self.plan.time_at(following.start)
        return phase._replace(settling=phase.settling + min(SETTLING * seconds, 15.0))

    def _to_the_halt(self) -> list[results.Phase]:
        moving = [each for each in self.plan.phases if each.mode is not Mode.WAIT]
        halt = next((i for i, each in enumerate(moving) if each.end_mps == 0), len(moving))
        return moving[: halt + 1]

    def _coasting(self, planned: results.Phase) -> Phase:
        end, final = planned.to_m, planned.end_mps
        run = final * self.manner.lag  # a person needs to be holding a lower limit before it begins
        if self.dynamics.over(end, end + run + 0.5, 0.0).limit < self.dynamics.limit(end - 0.5):
            end = max(end - run, planned.from_m)
        return Phase(COASTING, planned.from_m, end, final)

    def _holding(self, planned: results.Phase) -> Phase:
        start, end, final = planned.from_m, planned.to_m, planned.end_mps
        there = self.dynamics.at(end - 0.01, final)
        highest = rounded_down(there.limit - self.manner.margin, self.manner)
        if planned.mode is not Mode.ACCELERATE:
            mean = (end - start) / max(planned.end_s - planned.start_s, 1e-6)
            # With the brake, a person holds a speed less closely than with power.
            highest -= self.manner.grain * (there.coast > 0 and highest > LEAST_CHANGE)
            target = min(rounded(mean, self.manner), highest)
            is_brief = planned.end_s - planned.start_s < self.manner.shortest + self.period
            if is_brief and there.coast > 0 and target > highest - 0.1 and not self.manner.grain:
                return Phase(BRAKING, start, end, target)  # drawn out, it would take power
            return Phase(HOLDING, start, end, target, aimed=there.coast < 0)
        return self._accelerating(planned, there.power, highest)._replace(
            effort=self._effort(planned)
        )

    def _effort(self, planned: results.Phase) -> float:
        step = NOTCH if self.manner.grain else 0.01
        return min(max(round((self.plan.effort(planned) or 1.0) / step), 1) * step, 1.0)

    def _accelerating(self, planned: results.Phase, power: float, highest: float) -> Phase:
        start, end, final = planned.from_m, planned.to_m, planned.end_mps
        peak = max(planned.start_mps, final, *self._rows(start, end)[1])
        if peak > final + 0.05 or power < 0.01:
            # A hill holds the train back, and the target must not make the driver ease off.
            limit = self.dynamics.at(start, 0.0).limit
            highest = max(highest, rounded_down(limit - self.manner.margin, self.manner))
            target = min(rounded(peak + KMH, self.manner), highest)
            return Phase(HOLDING, start, end, target, aimed=True)
        return self._gaining(start, end, min(rounded(final, self.manner), highest), highest)

    def _gaining(self, start: float, end: float, target: float, highest: float) -> Phase:
        top, settling = min(target + HEADROOM, highest), self.period + self.manner.reaction
        return Phase(HOLDING, start, end, target, top=top, aimed=True, settling=settling)

    def _pulling_away(self, first: results.Phase) -> Phase:
        """On a descent the plan only releases the brake, but a departure is always `accelerate`."""
        highest = rounded_down(self.dynamics.limit(first.from_m) - self.manner.margin, self.manner)
        return self._gaining(first.from_m, first.from_m, min(4 * KMH, highest), highest)

    def _braking(self, planned: results.Phase) -> list[Phase]:
        start, end, entry, final = planned.from_m, planned.to_m, planned.start_mps, planned.end_mps
        limit = self.dynamics.over(end - 0.5, end + 1 + final * self.dynamics.lead, 0.0).limit
        is_needed = final == 0 or final > limit - self.manner.margin - 0.1
        # A little speed is shed by holding a lower one, unless it is to be shed slowly.
        is_brief = planned.end_s - planned.start_s < STAGE_FOR_A_PERSON[0]
        least = LEAST_CHANGE if is_brief else LEAST_CHANGE / 2
        if self.manner.grain and entry - final < least and final > 0:
            return [Phase(HOLDING, start, end, rounded_down(final, self.manner))]
        end -= is_needed * min(final * self.manner.reaction, (end - start) / 2)  # to spare
        stages = self._stages(start, end, entry, rounded_down(final, self.manner))
        if is_needed:
            return stages
        # It only loses time, so it may be aimed, and is drawn out to leave some brake for that.
        last, length = stages[-1], end - (stages[-2].end if len(stages) > 1 else start)
        end += max(0.15 * length, entry * (self.manner.shortest + self.period) - (end - start))
        top = max(entry, final)
        stages[-1] = last._replace(end=end, top=top)
        return [stage._replace(rate=0.0, aimed=True) for stage in stages]

    def _stages(self, start: float, end: float, entry: float, final: float) -> list[Phase]:
        """Cut where one steady deceleration is furthest from the plan, until it is near enough."""
        distances, speeds, times = self._rows(start, end)
        began, ends = self.plan.time_at(start), self.plan.time_at(end)
        steady = np.sqrt(entry**2 + (final**2 - entry**2) * (distances - start) / (end - start))
        least, near = STAGE_FOR_A_PERSON if self.manner.grain else STAGE
        inner = (times >= began + least) & (times <= ends - least)
        off = np.abs(speeds - steady) * inner
        if self.manner.grain and self._begins_hard(start, entry):
            return [self._stage(start, end, entry, final)]  # a person never follows it with harder
        if off.max(initial=0.0) > near:
            row = off.argmax()
        elif self.manner.grain and ends - began > LONGEST_STAGE and inner.any():
            row = np.abs(times - (began + ends) / 2).argmin()
        else:
            return [self._stage(start, end, entry, final)]
        cut, speed = distances.item(row), rounded(speeds.item(row), self.manner)
        return [*self._stages(start, cut, entry, speed), *self._stages(cut, end, speed, final)]

    def _begins_hard(self, start: float, entry: float) -> bool:
        levels, run = self.dynamics.at(start, entry), 2 * entry
        return self.plan.speed_at(start + run) ** 2 - entry**2 < 2 * run * 0.9 * levels.brake

    def _stage(self, start: float, end: float, entry: float, final: float) -> Phase:
        levels = self.dynamics.over(start, end, entry)
        rate = min((entry**2 - final**2) / (2 * (end - start)), -levels.brake)
        if min(rate, rate + levels.coast) < GENTLE:
            return Phase(BRAKING, start, end, final)
        earliest = end - (entry**2 - final**2) / rate - entry * (self.manner.returning + 10)
        return Phase(BRAKING, earliest, end, final, rate)

    def _rows(self, start: float, end: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        profile = self.plan.profile
        rows = slice(*profile.position_m.searchsorted((start + 0.01, end - 0.01)))
        return profile.position_m[rows], profile.speed_mps[rows], profile.time_s[rows]


def joined(phases: list[Phase]) -> list[Phase]:
    """With neighbours that ask the same made one."""
    kept = phases[:1]
    for phase in phases[1:]:
        last = kept[-1]
        if phase.kind == last.kind == COASTING:
            kept[-1] = last._replace(end=phase.end, target=phase.target)
        elif phase.kind == last.kind == HOLDING and abs(phase.target - last.target) < 0.05:
            kept[-1] = extended(last._replace(target=phase.target), phase)
        else:
            kept.append(phase)
    return kept


def extended(phase: Phase, over: Phase) -> Phase:
    """The phase, carried on in place of the one that follows it."""
    if phase.kind == COASTING:
        return phase._replace(end=over.end, target=over.target)
    aimed = over.aimed if over.kind == HOLDING else phase.aimed
    return phase._replace(end=over.end, aimed=aimed, top=min(phase.top, phase.target) * aimed)


def rounded(speed: float, manner: Manner) -> float:
    return manner.grain * round(speed / manner.grain) if manner.grain else speed


def rounded_down(speed: float, manner: Manner) -> float:
    return manner.grain * math.floor(speed / manner.grain + 0.05) if manner.grain else speed
