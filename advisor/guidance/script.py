"""From a plan's phases to a script: the few steady steps that a driver is asked to take.

An optimum is full of fragments that save next to nothing. Each stage takes steps and gives steps.
"""

from typing import NamedTuple

from advisor.guidance.aiming import at_mean, in_stages, joined
from advisor.guidance.course import Course
from advisor.guidance.dynamics import Dynamics
from advisor.guidance.steps import POWERED, Step
from advisor.model.modes import Mode
from advisor.model.units import KMH
from advisor.planner.plan import Plan

LEVEL = 1.5 * KMH  # speeds that stay within this band are one cruise,
LEVEL_COAST = 20.0  # unless the train coasts through them for this many seconds
SETTLING = 4.0 * KMH  # a driver who is cruising makes up this much without being told how


class Scriptwriter(NamedTuple):
    course: Course
    dynamics: Dynamics
    shortest: float
    """Seconds in the shortest step worth asking for."""
    negligible: float
    """Seconds of running time that are not worth a step."""
    margin: float
    """How far below a limit the plan stays."""
    shown: Mode | None
    """The advice in force, which may go on however briefly."""

    def write(self, plan: Plan) -> list[Step]:
        steps = self._join(self._level(self._from_phases(plan)))
        for _ in range(len(steps)):
            simpler = self._without_a_fragment(steps)
            if simpler is None:
                break
            steps = self._join(simpler)
        if steps[0].entry == 0 and steps[0].mode is not Mode.ACCELERATE:
            steps.insert(0, steps[0]._replace(mode=Mode.ACCELERATE, end=steps[0].start))
        staged = (in_stages(step, self.course, self.dynamics) for step in self._aimed(steps))
        return [stage for stages in staged for stage in stages]

    def _aimed(self, steps: list[Step]) -> list[Step]:
        """The fragments that are gone did some work, which the way into each coast makes up for."""
        course, aimed = self.course, steps[:1]
        if steps[0].mode is Mode.COAST and self._matters(steps[0].start, steps[0]):
            coast = steps[0]
            speed = course.joining_speed(coast.start, coast.end)
            if speed < self.dynamics.limit(coast.start):
                mode = Mode.ACCELERATE if speed > coast.entry else Mode.BRAKE
                nudge = Step(mode, coast.start, coast.start + 0.1, coast.entry, speed)
                aimed = [nudge, coast._replace(start=nudge.end, entry=speed)]
        for step in steps[1:]:
            before = aimed[-1]
            if step.mode is Mode.COAST and before.mode in POWERED:
                aimed[-1], step = joined(before, step, course, self.dynamics, self.margin)
            elif step.mode is Mode.COAST and not self._meets_limit(before):
                speed = course.joining_speed(step.start, step.end)
                aimed[-1], step = before._replace(target=speed), step._replace(entry=speed)
            aimed.append(step)
        return aimed

    def _seconds(self, step: Step) -> float:
        return self.course.time_at(step.end) - self.course.time_at(step.start)

    def _from_phases(self, plan: Plan) -> list[Step]:
        steps, way = [], plan.direction
        for phase in plan.phases:
            start, end = way * phase.from_m, way * phase.to_m
            if phase.mode is not Mode.WAIT:
                step = Step(phase.mode, start, end, phase.start_mps, phase.end_mps)
                steps.append(at_mean(step, self.course))
                if end >= self.course.places[-1]:
                    break
        return steps

    def _level(self, steps: list[Step]) -> list[Step]:
        """Phases that only hover about one speed become a cruise at their mean."""
        levelled: list[Step] = []
        i = 0
        while i < len(steps):
            j = self._level_until(steps, i)
            run = steps[i:j]
            if len(run) > 1 or (run and run[0].mode is not Mode.COAST):
                whole = run[0]._replace(mode=Mode.CRUISE, end=run[-1].end)
                if self._seconds(whole) >= self.shortest:
                    levelled.append(at_mean(whole, self.course))
                    i = j
                    continue
            levelled.append(steps[i])
            i += 1
        return levelled

    def _level_until(self, steps: list[Step], first: int) -> int:
        low = high = steps[first].entry
        last = first
        for j in range(first, len(steps)):
            step = steps[j]
            within = self.course.speeds[self.course.rows_within(step.start, step.end)]
            low, high = min(low, step.target, *within), max(high, step.target, *within)
            coasts = step.mode is Mode.COAST
            if high - low > LEVEL or step.target == 0 or self._meets_limit(step):
                break
            if coasts and (self._seconds(step) > LEVEL_COAST or j == first):
                break
            last = last if coasts else j + 1
        return last

    def _meets_limit(self, step: Step) -> bool:
        """Whether it ends where a stop or a lower limit requires its speed."""
        before, after = (self.dynamics.limit(step.end + way) for way in (-0.5, 0.5))
        needed = after < before and step.target > after - self.margin - 0.1
        return step.mode is Mode.BRAKE and (step.target == 0 or needed)

    def _join(self, steps: list[Step]) -> list[Step]:
        joined = steps[:1]
        for step in steps[1:]:
            last = joined[-1]
            if step.mode is last.mode and step.mode in (Mode.ACCELERATE, Mode.COAST):
                joined[-1] = last._replace(end=step.end, target=step.target)
            else:
                joined.append(step)
        return joined

    def _without_a_fragment(self, steps: list[Step]) -> list[Step] | None:
        """The steps with one fragment dealt with, the shortest first; None if none can be."""
        if self.shown is Mode.CRUISE and len(steps) > 1 and steps[1].mode is Mode.CRUISE:
            first, second = steps[:2]
            if first.mode is not Mode.CRUISE and abs(first.entry - second.target) < SETTLING:
                return [second._replace(start=first.start, entry=first.entry), *steps[2:]]
        for seconds, i in sorted((self._seconds(step), i) for i, step in enumerate(steps)):
            if seconds >= self.shortest:
                break
            before = steps[i - 1] if i else None
            after = steps[i + 1] if i + 1 < len(steps) else None
            goes_on = before is None and (steps[i].mode is self.shown or steps[i].entry == 0)
            if after is not None and not goes_on:
                mended = self._mend(before, steps[i], after)
                if mended is not None:
                    return [*steps[: max(i - 1, 0)], *mended, *steps[i + 2 :]]
        return None

    def _mend(self, before: Step | None, step: Step, after: Step) -> list[Step] | None:
        """What replaces a fragment and its neighbours. One that stays is drawn out when shown."""
        kept = [] if before is None else [before]
        sooner = after._replace(start=step.start, entry=step.entry)
        if self._meets_limit(step) or (step.mode is Mode.BRAKE and after.mode is Mode.BRAKE):
            return None
        if step.mode is Mode.CRUISE and self._holds_limit_downhill(step):
            if after.mode is Mode.CRUISE or (before and before.mode is Mode.CRUISE):
                return None
            return [*kept, step._replace(mode=Mode.BRAKE), after]
        if after.mode is Mode.CRUISE and (before is None or before.mode is not Mode.ACCELERATE):
            return [*kept, sooner]
        if before is not None and before.mode in POWERED and step.mode is not Mode.BRAKE:
            return self._mend_after_power(before, step, after)
        if after.mode is Mode.ACCELERATE and step.mode is not Mode.BRAKE:
            return [*kept, sooner]
        if before is not None and before.mode is Mode.COAST and after.mode is Mode.BRAKE:
            return [before._replace(end=step.end, target=step.target), after]
        if after.mode is Mode.BRAKE:
            return [*kept, step._replace(mode=Mode.BRAKE), after] if before else [sooner]
        if after.mode is Mode.COAST and not self._matters(step.start, after):
            return [*kept, sooner]
        return None

    def _mend_after_power(self, before: Step, step: Step, after: Step) -> list[Step] | None:
        if after.mode is Mode.COAST:  # aiming the way into the coast will make up for it
            spurt = step.mode is Mode.ACCELERATE and step.target > step.entry + LEVEL
            return None if spurt else [before, after._replace(start=step.start, entry=step.entry)]
        end, target = step.end, step.target if before.mode is Mode.ACCELERATE else before.target
        if before.mode is Mode.ACCELERATE and after.mode is Mode.CRUISE:
            pace = max(self.dynamics.powering(before.end, target), 1e-3)
            end = min(before.end + max(target**2 - before.target**2, 0.0) / (2 * pace), end)
        return [before._replace(end=end, target=target), after._replace(start=end)]

    def _holds_limit_downhill(self, step: Step) -> bool:
        middle = (step.start + step.end) / 2
        at_limit = step.target > self.dynamics.limit(middle) - self.margin - 0.1
        return at_limit and self.dynamics.coasting(middle, step.target) > 0

    def _matters(self, start: float, coast: Step) -> bool:
        """Whether nothing but coasting, from a place on the plan, would change the running time."""
        course = self.course
        seconds = course.time_to(coast.end, start, course.speed_at(start), Mode.COAST)
        return abs(course.time_at(start) + seconds - course.time_at(coast.end)) > self.negligible
