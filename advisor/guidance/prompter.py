"""Follows the train through the script, and says which step it is to take now."""

import math
from itertools import pairwise

from advisor.guidance.aiming import HEADROOM
from advisor.guidance.ceiling import Goal
from advisor.guidance.course import Course
from advisor.guidance.dynamics import Dynamics
from advisor.guidance.guard import Guard
from advisor.guidance.settings import GuidanceSettings
from advisor.guidance.steps import Prompt, Step, ahead, coasting_speed
from advisor.guidance.tracker import Fix
from advisor.model.modes import Mode
from advisor.model.units import KMH

PULLING_AWAY = 5 * KMH  # the least target for a train at rest
NOTICE = 3.0  # seconds for which a correction is counted down


class Prompter:
    def __init__(self, settings: GuidanceSettings) -> None:
        self._reaction, self._shortest = settings.reaction_time_s, settings.shortest_phase_s
        self._margin = settings.planner.speed_margin_kmh * KMH
        self.shown: Prompt | None = None
        self.since = -math.inf
        """When the mode shown began."""
        self._noticed = -math.inf
        self._guard = Guard(settings)

    def follow(self, course: Course, steps: list[Step], dynamics: Dynamics) -> None:
        self._course, self._steps, self._dynamics = course, steps, dynamics
        self._index, self._not_before = 0, -math.inf
        self._guard.watch(steps, dynamics)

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
        self._guard.forget_ceiling()

    def withdraw(self) -> None:
        self.shown = None
        self._guard.stand_down()

    def retract(self) -> None:
        """The last prompt was not shown after all."""
        self.shown, self.since = self._before

    def prompt(self, fix: Fix, stop: float) -> Prompt:
        self._before = (self.shown, self.since)
        while self._index + 1 < len(self._steps) and self._is_done(fix):
            self._index += 1
        prompt = self._guard.checked(fix, self._held(fix, self._scripted(fix)), self.shown, stop)
        if self.shown is None or self.shown.step.mode is not prompt.step.mode:
            self.since = fix.time
        self.shown = prompt
        return prompt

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
            place, speed = ahead(fix, step, reaction + fix.period / 2, self._dynamics)
            return place >= step.end and speed >= self._course.speed_at(place) - 0.05
        if step.mode is Mode.ACCELERATE and not _is_climb(step, after):
            return self._has_accelerated(fix, step, after, reaction)
        seconds = reaction + _is_climb(step, after) * fix.period / 2
        place, speed = ahead(fix, step, seconds, self._dynamics)
        if step.mode is Mode.COAST and after.mode is Mode.CRUISE and place >= step.end:
            gaining = self._dynamics.coasting(place, speed) > 0.005
            return not gaining or speed >= after.target - 0.02
        if step.mode is Mode.CRUISE and after.mode is Mode.COAST and place >= step.end:
            reach = place + speed * min(self._shortest, (after.end - place) / max(speed, 0.1))
            peak = self._dynamics.coasting_peak(place, reach, speed)
            return peak <= max(self._dynamics.limit(reach), speed)
        return place >= step.end

    def _has_accelerated(self, fix: Fix, step: Step, after: Step, reaction: float) -> bool:
        if after.mode is Mode.CRUISE:  # which gets to the target too, and then keeps to it
            reach = self._dynamics.powering(fix.place, fix.speed) * (reaction + fix.period)
            near = fix.place + fix.speed * self._shortest >= step.end
            return near and fix.speed + max(reach, 0.0) >= after.target - 2 * fix.speed_error
        # Only half the allowance, as a driver who is quick must still reach the target.
        place, speed = ahead(fix, step, reaction / 2, self._dynamics)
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


def _is_climb(step: Step, after: Step) -> bool:
    """Whether it is full power that ends at a place, short of its target."""
    return step.mode is Mode.ACCELERATE and step.target > after.entry + HEADROOM / 2
