"""Guidance for one journey: tracks the train, keeps a plan for it, and turns that into advice."""

import math
from contextlib import nullcontext

from advisor.guidance import presenter
from advisor.guidance.dynamics import Dynamics
from advisor.guidance.learning import Learner, as_learned
from advisor.guidance.memory import Memory
from advisor.guidance.orders import DAY, span_of
from advisor.guidance.pilot import Pilot
from advisor.guidance.presenter import Arrival, Countdown, Cue
from advisor.guidance.prompter import Prompter
from advisor.guidance.response import Budget, Cause, Refusal, Replan, Response
from advisor.guidance.settings import GuidanceSettings
from advisor.guidance.tracker import GAP, Fix, Tracker
from advisor.guidance.trip import Trip
from advisor.model.messages import Advice, Position, Rejection, Speed
from advisor.model.modes import Mode
from advisor.model.scenario import Scenario
from advisor.model.units import KMH
from advisor.planner.plan import Method, State, Status
from advisor.planner.planner import Planner

SETTLING = 1.0  # seconds beyond the reaction time before the train is taken to follow the advice
CORRECTIONS = (Cause.STRAYED, Cause.LEARNED, Cause.HORIZON)
STUCK = (Status.NO_SAFE_PLAN, Status.CANNOT_CLIMB, Status.CANNOT_HOLD)


class Guide:
    def __init__(
        self, scenario: Scenario, memory: Memory, settings: GuidanceSettings, budget: Budget | None
    ) -> None:
        self.memory, self._settings, self._budget = memory, settings, budget
        start = scenario.start if memory.journey is None else None
        self._scenario = scenario = _as_remembered(
            scenario.model_copy(update={"start": start}), memory
        )
        self._direction = scenario.direction
        self._last_time = span_of(memory.timetable)[1]
        self._planner = Planner(scenario, settings.planner)
        self._dynamics = Dynamics(scenario)
        self._tracker = Tracker(scenario, self._dynamics)
        self._trip = Trip(scenario, memory, settings.stop_tolerance_m or 10.0)
        self._learner, self._prompter, self._countdown = Learner(), Prompter(settings), Countdown()
        self.heard: float | None = None
        """The time of the last position that was answered."""
        self._fix: Fix | None = None
        self._doubt = "Waiting for the train's position"
        self._pilot: Pilot | None = None
        self._due: Cause | None = Cause.START
        self._replans: list[Replan] = []
        self._advised = 0

    def locate(self, message: Position) -> Response:
        shown = self._prompter.shown
        settled = self._prompter.since + self._settings.reaction_time_s + SETTLING
        steady = None
        if self._fix is not None and shown is None and self._fix.standing:
            steady = Mode.WAIT
        elif self._fix is not None and shown is not None and self._fix.time >= settled:
            steady = shown.step.mode
        fix, doubt, wild = self._tracker.hear_position(message, steady)
        self.heard = message.time
        if fix is not None and fix.time > self._last_time + DAY > -math.inf:
            fix, doubt = None, "The time is more than a day after the timetable's"
        if fix is None:
            self._lose(doubt)
        else:
            self._follow(fix, steady)
        response = self._respond(message.time)
        if wild:
            rejection = Rejection(topic="position", reason=Refusal.IMPLAUSIBLE, detail=doubt)
            return response._replace(rejection=rejection)
        return response

    def hear_speed(self, message: Speed) -> Response:
        self._tracker.hear_speed(message)
        return Response()

    def revise(self, memory: Memory, time: float) -> Response:
        restricted = memory.speed_restrictions != self.memory.speed_restrictions
        self.memory, self._scenario = memory, _as_remembered(self._scenario, memory)
        self._last_time = span_of(memory.timetable)[1]
        self._planner = self._planner.revised(
            timetable=memory.timetable, speed_restrictions=memory.speed_restrictions
        )
        if restricted:
            self._dynamics = Dynamics(self._scenario)
            self._dynamics.performance = self._learner.performance
            self._prompter.forget_ceiling()
        self._tracker.follow(self._scenario, self._dynamics)
        self._trip.revise(self._scenario)
        self._remember_progress()
        self._countdown.reset()
        if self._advised < 2:  # advice that has only just appeared has no claim to stay
            self._prompter.withdraw()
        self._due = Cause.SCHEDULE
        if self._fix is None:
            return self._foresee(time)
        # Control's clock may be out, and advice must not outlive the position that it rests on.
        now = min(max(time, self._fix.time), self._fix.time + GAP)
        return self._respond(time, now)

    def take_over(self, time: float | None) -> Response:
        """Publish the new journey's plan, and withdraw any advice for the old one."""
        self._due = Cause.JOURNEY
        response = self._foresee(self._scenario.origin.time if time is None else time)
        return response._replace(advice=None) if time is None else response

    def fall_silent(self) -> Response:
        self._tracker.lose()
        self._lose("No position has come from the train")
        return self._respond(self._scenario.origin.time if self.heard is None else self.heard)

    def _lose(self, doubt: str) -> None:
        self._fix, self._doubt, self._advised = None, doubt, 0
        self._due = self._due or Cause.START
        self._prompter.withdraw()
        self._countdown.reset()

    def _follow(self, fix: Fix, steady: Mode | None) -> None:
        trip, shown = self._trip, self._prompter.shown
        stop, before = trip.stop_place, self._fix
        self._fix = fix = trip.advance(fix, self._dynamics)
        self._remember_progress()
        if steady is Mode.ACCELERATE and shown is not None:
            target = min(shown.step.target, self._dynamics.limit(fix.place - fix.speed))
            if fix.speed > target - 5 * KMH - 3 * fix.speed_error:
                steady = None  # the driver may be easing off
        if self._settings.learning and self._learner.watch(fix, steady, self._dynamics):
            self._dynamics.performance = performance = self._learner.performance
            self._planner = self._planner.revised(train=as_learned(self._scenario, performance))
            self._prompter.forget_ceiling()
            self._due = self._due or Cause.LEARNED
        if fix.fresh:
            self._countdown.reset()
            self._due = self._due or Cause.STRAYED
            if before is None or not 0 < fix.time - before.time <= GAP or self._advised < 2:
                self._prompter.withdraw()
                self._advised = 0
        if trip.stop_place != stop:
            self._due = self._due or Cause.STOP
        horizon = self._pilot.plan.replan_by_m if self._pilot else None
        if horizon is not None and fix.place >= self._direction * horizon:
            self._due = self._due or Cause.HORIZON
        self._advised += 1

    def _remember_progress(self) -> None:
        trip, memory = self._trip, self.memory
        if (trip.next_call, trip.arrived) != (memory.calls_made, memory.arrived):
            update = {"calls_made": trip.next_call, "arrived": trip.arrived}
            self.memory = memory.model_copy(update=update)

    def _respond(self, time: float, now: float | None = None) -> Response:
        fix = self._fix
        if fix is None:
            return Response(self._advice(time, Cue(Mode.NONE, self._doubt), None, None))
        cue, arrival = self._cue(fix)
        blank = self._settings.blank_near_stops_m
        cue = presenter.withheld(
            cue, blank > 0 and self._trip.is_near_stop(fix, blank), self._settings
        )
        limit = self._dynamics.limit(fix.place)
        return self._with_plan(self._advice(time, cue, arrival, limit, now))

    def _foresee(self, time: float) -> Response:
        """With no position, there is still a plan for a journey that has not begun."""
        arrival, origin = Arrival(self._trip.stop.name), self._scenario.origin
        if self.heard is None and self._trip.next_call <= 1:
            timed = self._scenario.start or self.memory.timetable[0].depart is not None
            place, speed = self._direction * origin.position_m, origin.speed_kmh * KMH
            fix = Fix(origin.time if timed else time, place, speed, 0.0, 0.0, 1.0, fresh=True)
            pilot = self._replan(fix, self._due or Cause.START, None)
            arrival = presenter.arrival_of(pilot, self._trip, self.memory.timetable, 0.0)
            self._due = Cause.START
        return self._with_plan(self._advice(time, Cue(Mode.NONE, self._doubt), arrival, None))

    def _with_plan(self, advice: Advice) -> Response:
        if not self._replans or self._pilot is None:
            return Response(advice)
        replans, self._replans = tuple(self._replans), []
        update = presenter.update_for(self._pilot.plan, advice.time, self.memory)
        return Response(advice, update, None, replans)

    def _advice(
        self,
        time: float,
        cue: Cue,
        arrival: Arrival | None,
        limit: float | None,
        now: float | None = None,
    ) -> Advice:
        valid_for = self._settings.valid_for_s + (0.0 if now is None else now - time)
        return presenter.advice_for(
            time, cue, arrival, limit, self._direction, self.memory.revision, valid_for
        )

    def _cue(self, fix: Fix) -> tuple[Cue, Arrival]:
        trip, pilot = self._trip, self._pilot
        if trip.is_over:
            return self._ended(fix)
        if pilot is None or self._due:
            pilot = self._replan(fix, self._due or Cause.START, trip.next_call)
        cue, arrival, strayed = self._drive(fix, pilot)
        if strayed:
            cue, arrival, _ = self._drive(fix, self._replan(fix, Cause.STRAYED, trip.next_call))
        return self._countdown.steady(fix, cue), arrival

    def _drive(self, fix: Fix, pilot: Pilot) -> tuple[Cue, Arrival, bool]:
        """The cue and the forecast under a plan; and whether the train has strayed from it."""
        trip, timetable = self._trip, self.memory.timetable
        if pilot.stop is None or not pilot.steps:
            self._prompter.withdraw()
            stuck = (f.text for f in pilot.plan.findings if f.status in STUCK)
            reason = next(stuck, "there is no run to plan")
            cue = Cue(Mode.NONE, reason[0].upper() + reason[1:])
            return cue, Arrival(trip.stop.name), fix.time > pilot.made + 5
        leaves = pilot.course.times[0]
        if fix.standing and fix.time < leaves - 1e-3:
            self._prompter.withdraw()
            where = f" at {trip.platform.name}" if trip.platform else ""
            reason = f"Wait{where} until it is time to leave"
            cue = Cue(Mode.WAIT, reason, 0.0, fix.place, Mode.ACCELERATE, 0.0, leaves - fix.time)
            return cue, presenter.arrival_of(pilot, trip, timetable, 0.0), False
        if fix.time < leaves - 1e-3 and pilot.made < fix.time:  # it has left early
            return Cue(Mode.NONE, ""), Arrival(trip.stop.name), True
        prompt = self._prompter.prompt(fix, trip.stop_place)
        forecast = pilot.forecast(fix, prompt)
        if pilot.has_strayed(fix, prompt, forecast):
            self._prompter.retract()
            return Cue(Mode.NONE, ""), Arrival(trip.stop.name), True
        arrival = presenter.arrival_of(pilot, trip, timetable, forecast.drift)
        cue = presenter.moving_cue(fix, prompt, forecast, arrival, self._dynamics, self._settings)
        return cue, arrival, False

    def _ended(self, fix: Fix) -> tuple[Cue, Arrival]:
        trip = self._trip
        if self._due is Cause.SCHEDULE or self._pilot is None or not self._pilot.course.is_empty:
            self._replan(fix._replace(speed=0.0), self._due or Cause.STOP, trip.next_call)
        self._prompter.withdraw()
        arrived = fix.time if trip.arrived is None else trip.arrived
        arrival = Arrival(trip.stop.name, arrived, trip.stop.delay_at(arrived))
        if fix.standing:
            return Cue(
                Mode.WAIT, f"End of the journey at {trip.stop.name}", 0.0, fix.place
            ), arrival
        return Cue(Mode.NONE, "The journey is over"), arrival

    def _replan(self, fix: Fix, cause: Cause, next_call: int | None) -> Pilot:
        post = self._direction * fix.place
        state = State(fix.time, post, fix.speed, next_call, self._trip.leave_after)
        with self._budget(cause) if self._budget else nullcontext(None) as in_time:
            if self._pilot is None:
                plan = self._planner.plan(state, in_time=in_time)
            else:
                plan = self._planner.replan(self._pilot.plan, state, in_time=in_time)
        self._replans.append(Replan(cause, plan.method is Method.FALLBACK, plan.timed_out))
        self._due = None
        self._pilot = Pilot(
            plan,
            fix.time,
            self._scenario,
            self._dynamics,
            self._prompter,
            self._settings,
            fix.period,
        )
        if cause in CORRECTIONS and self._pilot.steps and not fix.fresh:
            self._prompter.give_notice(fix)
        return self._pilot


def _as_remembered(scenario: Scenario, memory: Memory) -> Scenario:
    update = {"timetable": memory.timetable, "speed_restrictions": memory.speed_restrictions}
    return scenario.model_copy(update=update)
