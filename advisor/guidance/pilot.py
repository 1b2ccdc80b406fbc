"""Keeps a plan that fits the train: when to make a new one, and what it forecasts."""

import math
from typing import NamedTuple

from advisor.guidance.course import Course
from advisor.guidance.dynamics import Dynamics
from advisor.guidance.prompter import Prompter
from advisor.guidance.script import Scriptwriter
from advisor.guidance.settings import GuidanceSettings
from advisor.guidance.steps import Prompt
from advisor.guidance.tracker import Fix
from advisor.model.modes import Mode
from advisor.model.scenario import Scenario
from advisor.model.timetable import Call
from advisor.model.units import KMH
from advisor.planner.plan import Leg, Plan

# Seconds of drift that call for a new plan. Under power, a correction only moves the target or the
# coasting point. In a coast it is another step for the driver, and near a call a costly one.
UNDER_POWER, CLOSING, COASTING, ARRIVING, UNTIMED = 0.25, 0.8, 1.5, 2.3, 5.0
ARRIVING_WITHIN = 60.0  # seconds from the stop
# Seconds for which a plan stands before the train may be found to have strayed; and while its
# first step has yet to be shown.
REST, LONGEST_REST = 2.0, 6.0
OFF_SPEED = 8 * KMH
FADING = 0.003  # of a long pull: at full power, errors in speed fade faster than is forecast
EXACT, CONFIRMING = 0.01, 3.0  # m/s of error in speed; seconds
# A slow driver sets a speed only roughly, which early in a long coast is worth many seconds. So
# this share of the coast, for each second of reaction time, is left to be put right later.
PUT_OFF = 0.01


class Forecast(NamedTuple):
    drift: float
    """Seconds behind the plan at the next stop, if the advice is followed from now on."""
    change_in: float
    """Seconds until the following mode is due."""


class Pilot:
    """One plan, as it is driven to the next stop."""

    def __init__(
        self,
        plan: Plan,
        made: float,
        scenario: Scenario,
        dynamics: Dynamics,
        prompter: Prompter,
        settings: GuidanceSettings,
        period: float,
    ) -> None:
        self.plan, self.made = plan, made
        self._reaction = settings.reaction_time_s
        self.course = Course(plan, dynamics, scenario.train.inertia)
        self.stop: Leg | None = next((leg for leg in plan.legs if leg.is_stop), None)
        timed = [leg for leg in plan.legs if _is_timed(scenario.timetable[leg.call])]
        self.timed_stop = next((leg for leg in timed if leg.is_stop), None)
        self._timed = bool(timed and self.stop and timed[0].call <= self.stop.call)
        self._passing_times = [leg.arrival_s for leg in timed if not leg.is_stop]
        self._prompter, self._drift, self._off_since = prompter, 0.0, math.inf
        self.steps = []
        if not self.course.is_empty:
            shown = prompter.shown
            self.steps = Scriptwriter(
                self.course,
                dynamics,
                shortest=settings.shortest_phase_s + period,
                negligible=(COASTING if self._timed else UNTIMED) / 3,
                margin=settings.planner.speed_margin_kmh * KMH,
                shown=None if shown is None else shown.step.mode,
            ).write(plan)
            prompter.follow(self.course, self.steps, dynamics)

    def forecast(self, fix: Fix, prompt: Prompt) -> Forecast:
        course, step = self.course, prompt.step
        end = min(prompt.change if step.mode is Mode.BRAKE else step.end, course.places[-1])
        end = max(end, fix.place)
        if self._is_reacting(fix):
            return Forecast(self._drift, course.time_at(prompt.change) - course.time_at(fix.place))
        mode = step.mode
        if mode is Mode.ACCELERATE and step.target < course.speed_at(fix.place) + 0.5 > fix.speed:
            mode = Mode.CRUISE
        seconds = course.time_to(end, fix.place, fix.speed, mode)
        self._drift = fix.time + seconds - course.time_at(end)
        return Forecast(self._drift, seconds + course.time_at(prompt.change) - course.time_at(end))

    def _is_reacting(self, fix: Fix) -> bool:
        """The train says nothing about new advice until its driver has acted on it."""
        return not fix.standing and fix.time < self._prompter.since + 1.5 * self._reaction

    def has_strayed(self, fix: Fix, prompt: Prompt, forecast: Forecast) -> bool:
        """With noisy sensors, the train must be seen off its plan for a while."""
        if not self._is_off(fix, prompt, forecast):
            self._off_since = math.inf
            return False
        self._off_since = min(self._off_since, fix.time)
        return fix.speed_error < EXACT or fix.time >= self._off_since + CONFIRMING

    def _is_off(self, fix: Fix, prompt: Prompt, forecast: Forecast) -> bool:
        if fix.time < self.made + REST or self._is_reacting(fix):
            return False
        course, mode = self.course, prompt.step.mode
        if fix.time < self.made + LONGEST_REST and self._prompter.is_waiting():
            return False
        if fix.standing:
            return mode is not Mode.ACCELERATE or abs(forecast.drift) > UNDER_POWER
        to_go = course.times[-1] - course.time_at(fix.place)
        off_speed = abs(fix.speed - course.speed_at(fix.place)) - 3 * fix.speed_error
        doubt = 2 * fix.place_error / fix.speed + self._reaction / 4
        if mode is Mode.BRAKE:
            slow = fix.speed < 0.7 * course.speed_at(fix.place) and off_speed > 1.0
            loose = prompt.goal is None and abs(forecast.drift) > ARRIVING + doubt
            return slow or (loose and to_go > 10)
        closing = to_go < ARRIVING_WITHIN
        passing = any(0 < time - fix.time < ARRIVING_WITHIN / 2 for time in self._passing_times)
        if mode is Mode.COAST:
            share = 3 * fix.speed_error / fix.speed + PUT_OFF * self._reaction
            doubt += share * forecast.change_in + self._reaction / 4
        elif off_speed > OFF_SPEED:
            return True
        elif forecast.change_in > REST + self._reaction and not passing:
            doubt += (mode is Mode.ACCELERATE) * FADING * forecast.change_in
            return abs(forecast.drift) > (CLOSING if closing else UNDER_POWER) + doubt
        tolerance = ARRIVING if closing or passing else COASTING
        return abs(forecast.drift) > (tolerance if self._timed else UNTIMED) + doubt


def _is_timed(call: Call) -> bool:
    return math.isfinite(call.earliest) or math.isfinite(call.latest)
