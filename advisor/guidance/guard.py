"""Overrules the script where following it would break a limit or miss a stop."""

from advisor.guidance.ceiling import Ceiling, Goal
from advisor.guidance.dynamics import Dynamics
from advisor.guidance.settings import GuidanceSettings
from advisor.guidance.steps import Prompt, Step, ahead
from advisor.guidance.tracker import Fix
from advisor.model.modes import Mode
from advisor.model.units import KMH

OVER_LIMIT = 0.1 * KMH  # more than this above a limit, beyond doubt, calls for the brake
EASING_DOWN = 0.7  # the share of the brake asked for then


class Guard:
    def __init__(self, settings: GuidanceSettings) -> None:
        self._reaction, self._shortest = settings.reaction_time_s, settings.shortest_phase_s
        self._margin = settings.planner.speed_margin_kmh * KMH
        # Halfway between the plan's braking and the most that there is.
        self._brake_share = 1 - settings.planner.braking_margin / 2
        self._step: Step | None = None
        """What it asks for in place of the script."""
        self._ceiling: Ceiling | None = None

    def watch(self, script: list[Step], dynamics: Dynamics) -> None:
        self._script, self._dynamics, self._step = script, dynamics, None

    def stand_down(self) -> None:
        self._step = None

    def forget_ceiling(self) -> None:
        self._ceiling = None

    def checked(self, fix: Fix, prompt: Prompt, shown: Prompt | None, stop: float) -> Prompt:
        ceiling = self._ceiling
        if ceiling is None or ceiling.stop != stop or not ceiling.covers(fix.place):
            ceiling = self._ceiling = Ceiling(self._dynamics, fix.place, stop, self._brake_share)
        prompt = self._overruled(fix, prompt, ceiling)
        braking = prompt.step.mode is Mode.BRAKE
        return self._staged(fix, prompt, shown, ceiling) if braking else prompt

    def _overruled(self, fix: Fix, prompt: Prompt, ceiling: Ceiling) -> Prompt:
        """Whatever the script says, brake if waiting for the next report would be too late."""
        guard = self._step
        if guard is not None and guard.target > 0 and fix.place >= guard.end:
            guard = None
        if guard is None or guard.target > 0:
            guard = self._danger(fix, guard or prompt.step, ceiling) or guard
        step = prompt.step
        if guard and step.mode is Mode.BRAKE and abs(guard.end - step.end) < 1 and prompt.goal:
            guard = None  # the script has caught up
        self._step = guard
        if guard is None:
            return prompt
        later = (s.mode for s in self._script if s.end > guard.end + 1 and s.mode is not guard.mode)
        following = next(later, Mode.WAIT) if guard.target > 0 else Mode.WAIT
        goal = Goal(guard.end, guard.target) if guard.mode is Mode.BRAKE else None
        return Prompt(guard, following, guard.end, goal)

    def _danger(self, fix: Fix, step: Step, ceiling: Ceiling) -> Step | None:
        if fix.standing:
            return None
        place, speed = ahead(fix, step, self._reaction + fix.period, self._dynamics)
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

    def _staged(self, fix: Fix, prompt: Prompt, shown: Prompt | None, ceiling: Ceiling) -> Prompt:
        """Aim at something nearer, while a steady deceleration to the end would not be safe."""
        step, beyond = prompt.step, fix.place + 1.5 * fix.speed * fix.period
        aim = ceiling.stage(fix.place, fix.speed, Goal(step.end, step.target), beyond)
        if aim.place >= step.end:
            return prompt
        stage = shown.step if shown and shown.goal == prompt.goal else step
        before = Goal(stage.end, stage.target)
        lasts = stage.mode is Mode.BRAKE and beyond < before.place < step.end
        if lasts and ceiling.is_clear(fix.place, fix.speed, before, beyond):
            aim = before
        return prompt._replace(step=step._replace(end=aim.place, target=aim.speed))
