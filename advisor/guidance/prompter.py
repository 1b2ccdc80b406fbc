"""Follows the train through the script, and says which step it is to take now."""

import math
from itertools import pairwise
from typing import NamedTuple

from advisor.guidance.aiming import HEADROOM
from advisor.guidance.ceiling import Ceiling, Goal
from advisor.guidance.course import Course
from advisor.guidance.dynamics import Dynamics
from advisor.guidance.settings import GuidanceSettings
from advisor.guidance.steps import POWERED, Step, coasting_speed
from advisor.guidance.tracker import Fix
from advisor.model.modes import Mode
from advisor.model.units import KMH

PULLING_AWAY = 5 * KMH  # the least target for a train at rest
OVER_LIMIT = 0.1 * KMH  # more than this above a limit, beyond doubt, calls for the brake
EASING_DOWN = 0.7  # the share of the brake asked for then
NOTICE = 3.0  # seconds for which a correction is counted down


class Prompt(NamedTuple):
    step: Step
    following: Mode | None
    change: float
    """The place at which the following mode is due."""
    goal: Goal | None = None
    """What the braking is for, where a limit or a stop needs it."""
    for_limit: bool = False
    """It is a stage of braking that ends at a limit."""


class Prompter:
    def __init__(self, settings: GuidanceSettings) -> None:
        self._reaction, self._shortest = settings.reaction_time_s, settings.shortest_phase_s
        self._margin = settings.planner.speed_margin_kmh * KMH
        # Halfway between the plan's braking and the most that there is.
        self._brake_share = 1 - settings.planner.braking_margin / 2
        self.shown: Prompt | None = None
        self.since = -math.inf
        """When the mode shown began."""
        self._noticed = -math.inf
        self._guard: Step | None = None
        self._ceiling: Ceiling | None = None

    def follow(self, course: Course, steps: list[Step], dynamics: Dynamics) -> None:
        self._course, self._steps, self._dynamics = course, steps, dynamics
        self._index, self._guard, self._not_before = 0, None, -math.inf

    def give_notice(self, fix: Fix) -> None:
        """The new script only corrects the old one, so its first step can be announced."""
        shown, first = self.shown, self._steps[0]
        if shown is None or shown.step.mode is first.mode:
            return
        announced = shown.following is first.mode and shown.change < fix.place + fix.speed * NOTICE
        urgent = first.mode is Mode.BRAKE and self._is_needed(first)
        patient = shown.step.mode in (Mode.CRUISE, Mode.COAST) or (
            shown.step.mode is Mode.ACCELERATE and first.mode is Mode.CRUISE
        )
        if patient and not (announced or urgent):
            if fix.time > self._noticed + 3 * NOTICE:  # or each new plan would put it off again
                self._noticed = fix.time
            self._not_before = self._noticed + NOTICE

    def is_waiting(self) -> bool:
        """Whether the advice shown is not yet the script's."""
        return self.shown is not None and self.shown.step.mode is not self._steps[self._index].mode

    def forget_ceiling(self) -> None:
        self._ceiling = None

    def withdraw(self) -> None:
        self.shown, self._guard = None, None

    def retract(self) -> None:
        """The last prompt was not shown after all."""
        self.shown, self.since = self._before

    def prompt(self, fix: Fix, stop: float) -> Prompt:
        self._before = (self.shown, self.since)
        ceiling = self._ceiling
        if ceiling is None or ceiling.stop != stop or not ceiling.covers(fix.place):
            ceiling = self._ceiling = Ceiling(self._dynamics, fix.place, stop, self._brake_share)
        while self._index + 1 < len(self._steps) and self._is_done(fix):
            self._index += 1
        prompt = self._guarded(fix, self._held(fix, self._scripted(fix)), ceiling)
        if prompt.step.mode is Mode.BRAKE:
            prompt = self._staged(fix, prompt, ceiling)
        if self.shown is None or self.shown.step.mode is not prompt.step.mode:
            self.since = fix.time
        self.shown = prompt
        return prompt

    def _ahead(self, fix: Fix, step: Step, seconds: float) -> tuple[float, float]:
        """Place and speed after following a step for a while."""
        speed = fix.speed
        if step.mode is Mode.CRUISE and speed > step.target:  # the driver will shut off, at least
            rolled = speed + min(self._dynamics.coasting(fix.place, speed), 0.0) * seconds
            after = max(rolled, step.target)
        elif step.mode in POWERED:
            power = self._dynamics.powering(fix.place, speed)
            after = min(speed + power * seconds, max(step.target, speed))
        else:
            after = speed + self._dynamics.coasting(fix.place, speed) * seconds
            after = min(after, speed) if step.mode is Mode.BRAKE else after
        after = max(after, 0.0)
        return fix.place + (speed + after) / 2 * seconds, after

    def _is_done(self, fix: Fix) -> bool:
        step, after = self._steps[self._index : self._index + 2]
        if fix.standing:
            return False
        nudge = self._index == 0 and after.mode is Mode.COAST and self.is_waiting()
        if nudge and fix.place < (after.start + after.end) / 2:
            return False  # it puts the coast right, whenever it is given
        if fix.place >= after.end or step.mode is Mode.BRAKE:
            # A stage gives way just before its end, where a steady deceleration means little.
            early = fix.speed * (fix.period + self._reaction) if after.mode is Mode.BRAKE else 0.0
            return fix.place + early >= step.end
        # Only a driver who is taking a step carries on with it while reacting.
        reaction = self._reaction if self.shown and self.shown.step.mode is step.mode else 0.0
        if after.mode is Mode.BRAKE:  # a slower train meets the braking curve later
            place, speed = self._ahead(fix, step, reaction + fix.period / 2)
            return place >= step.end and speed >= self._course.speed_at(place) - 0.05
        if step.mode is Mode.ACCELERATE and not _is_climb(step, after):
            return self._has_accelerated(fix, step, after, reaction)
        place, speed = self._ahead(fix, step, reaction + _is_climb(step, after) * fix.period / 2)
        if step.mode is Mode.COAST and after.mode is Mode.CRUISE and place >= step.end:
            gaining = self._dynamics.coasting(place, speed) > 0.005
            return not gaining or speed >= after.target - 0.02
        if step.mode is Mode.CRUISE and after.mode is Mode.COAST and place >= step.end:
            reach = place + speed * min(self._shortest, (after.end - place) / max(speed, 0.1))
            return self._dynamics.coasting_peak(place, reach, speed) <= max(
                self._dynamics.limit(reach), speed
            )
        return place >= step.end

    def _has_accelerated(self, fix: Fix, step: Step, after: Step, reaction: float) -> bool:
        if after.mode is Mode.CRUISE:  # which gets to the target too, and then keeps to it
            reach = self._dynamics.powering(fix.place, fix.speed) * (reaction + fix.period)
            near = fix.place + fix.speed * self._shortest >= step.end
            return near and fix.speed + max(reach, 0.0) >= after.target - 2 * fix.speed_error
        # Only half the allowance, as a driver who is quick must still reach the target.
        place, speed = self._ahead(fix, step, reaction / 2)
        if place < step.end or speed == 0:
            return False
        # A train that trails its target is given a little longer, and ever less is asked of it.
        shortfall = 0.02 + fix.speed_error + 0.05 * (place - step.end) / speed
        return speed >= self._joining_speed(after, place) - shortfall

    def _joining_speed(self, coast: Step, place: float) -> float:
        if place - coast.start > 15 * max(coast.entry, 1.0):
            return self._course.speed_at(place)
        return coasting_speed(coast, place, self._dynamics)

    def _scripted(self, fix: Fix) -> Prompt:
        step = self._steps[self._index]
        for stage, later in pairwise(self._steps[self._index :]):
            if later.mode is not step.mode:
                for_limit = step.mode is Mode.BRAKE and self._is_needed(stage)
                return Prompt(step, later.mode, later.start, for_limit=for_limit)
        last = self._steps[-1]
        return Prompt(step, Mode.WAIT if last.target == 0 else None, last.end)

    def _held(self, fix: Fix, prompt: Prompt) -> Prompt:
        """Keep a mode for its shortest time, and aim it to end on the plan even so."""
        shown, step = self.shown, prompt.step
        after = self._steps[min(self._index + 1, len(self._steps) - 1)]
        left = self._shortest
        if shown is not None:
            stays = shown.step.mode is step.mode
            until = max(self.since + self._shortest, -math.inf if stays else self._not_before)
            if stays or (shown.goal is None and fix.time < until - 1e-6):
                left = until - fix.time
                if not stays:
                    after, step = step, shown.step._replace(end=fix.place)
                    prompt = Prompt(step, after.mode, fix.place)
        if step.mode is Mode.BRAKE and self._is_needed(step):
            return prompt._replace(goal=Goal(step.end, step.target))
        seconds = max(math.ceil(left / fix.period - 1e-6), 1) * fix.period
        release = self._course.place_after(fix.place, seconds + self._reaction)
        if release <= step.end or after is step:
            return prompt
        target = step.target
        if _is_climb(step, after) and seconds <= fix.period:
            return prompt
        if after.mode is Mode.COAST and step.mode is not Mode.COAST:
            target = self._joining_speed(after, release)
        elif after.mode is Mode.CRUISE and step.mode is not Mode.COAST:
            target = after.target
        elif seconds <= fix.period or step.mode is after.mode:
            return prompt
        if fix.standing:
            target = max(target, PULLING_AWAY)
        step = step._replace(end=release, target=target)
        return prompt._replace(step=step, change=max(prompt.change, release))

    def _is_needed(self, step: Step) -> bool:
        limit = min(self._dynamics.limit(step.end + way) for way in (-0.5, 0.5))
        return step.target == 0 or step.target > limit - self._margin - 0.1

    def _guarded(self, fix: Fix, prompt: Prompt, ceiling: Ceiling) -> Prompt:
        """Whatever the script says, brake if waiting for the next report would be too late."""
        guard = self._guard
        if guard is not None and guard.target > 0 and fix.place >= guard.end:
            guard = None
        if guard is None or guard.target > 0:
            guard = self._danger(fix, guard or prompt.step, ceiling) or guard
        step = prompt.step
        if guard and step.mode is Mode.BRAKE and abs(guard.end - step.end) < 1 and prompt.goal:
            guard = None  # the script has caught up
        self._guard = guard
        if guard is None:
            return prompt
        later = (s.mode for s in self._steps if s.end > guard.end + 1 and s.mode is not guard.mode)
        following = next(later, Mode.WAIT) if guard.target > 0 else Mode.WAIT
        goal = Goal(guard.end, guard.target) if guard.mode is Mode.BRAKE else None
        return Prompt(guard, following, guard.end, goal)

    def _danger(self, fix: Fix, step: Step, ceiling: Ceiling) -> Step | None:
        if fix.standing:
            return None
        place, speed = self._ahead(fix, step, self._reaction + fix.period)
        doubt, limit = 2 * fix.speed_error, self._dynamics.limit(fix.place)
        braking = step.mode is Mode.BRAKE
        if fix.place >= ceiling.stop:
            return self._slowing(fix, 0.0, 1.0)
        goal = ceiling.breach(fix.place, place + 2 * fix.place_error, fix.speed, speed + doubt)
        if goal is not None and not (braking and (goal.place > step.end - 1 and step.end > place)):
            target = max(goal.speed - self._margin, 0.0)
            return Step(Mode.BRAKE, fix.place, goal.place, fix.speed, target)
        if braking and step.target <= limit:
            return None
        if fix.speed - doubt > limit + (OVER_LIMIT if step.mode is Mode.COAST else KMH):
            return self._slowing(fix, limit - self._margin, EASING_DOWN)
        if step.mode is not Mode.COAST or speed <= max(limit, fix.speed):
            return None
        peak = self._dynamics.coasting_peak(fix.place, place, fix.speed)
        return self._holding(fix, limit - self._margin) if peak > limit else None

    def _slowing(self, fix: Fix, target: float, share: float) -> Step:
        deceleration = max(self._dynamics.braking(fix.place, fix.speed, share), 0.01)
        room = (fix.speed**2 - target**2) / (2 * deceleration)
        if target > 0:
            room = max(room, 2 * fix.speed * fix.period) + fix.speed * self._reaction
        return Step(Mode.BRAKE, fix.place, fix.place + room, fix.speed, target)

    def _holding(self, fix: Fix, target: float) -> Step:
        """Keep to the limit for as long as the hill would take the train over it."""
        dynamics = self._dynamics
        i = first = dynamics.section(fix.place)
        while dynamics.limits[i] == dynamics.limits[first] and i + 1 < len(dynamics.begins):
            if dynamics.coasting(dynamics.begins[i], target) <= 0:
                break
            i += 1
        end = max(dynamics.begins[i], fix.place + fix.speed * fix.period)
        brief = end - fix.place < fix.speed * (self._shortest + fix.period)
        return Step(Mode.BRAKE if brief else Mode.CRUISE, fix.place, end, fix.speed, target)

    def _staged(self, fix: Fix, prompt: Prompt, ceiling: Ceiling) -> Prompt:
        """Aim at something nearer, while a steady deceleration to the end would not be safe."""
        step, beyond = prompt.step, fix.place + 1.5 * fix.speed * fix.period
        aim = ceiling.stage(fix.place, fix.speed, Goal(step.end, step.target), beyond)
        if aim.place >= step.end:
            return prompt
        shown = self.shown.step if self.shown and self.shown.goal == prompt.goal else step
        before = Goal(shown.end, shown.target)
        lasts = shown.mode is Mode.BRAKE and beyond < before.place < step.end
        if lasts and ceiling.is_clear(fix.place, fix.speed, before, beyond):
            aim = before
        return prompt._replace(step=step._replace(end=aim.place, target=aim.speed))


def _is_climb(step: Step, after: Step) -> bool:
    """Whether it is full power that ends at a place, short of its target."""
    return step.mode is Mode.ACCELERATE and step.target > after.entry + HEADROOM / 2
