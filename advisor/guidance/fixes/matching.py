"""A fix becomes a distance: matched where the train is expected, or else not used.

With no fix to use, the odometry reckons on by speed. That is given up once it is too uncertain, or
once the fixes have shown that they are right and it is wrong.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from advisor.guidance.fixes import finding, speedometer
from advisor.guidance.fixes.carrying import taken_up
from advisor.guidance.fixes.finding import DOUBT_RATE, Found, Sighting
from advisor.guidance.fixes.reception import (
    REACH,
    SETTLING,
    Reception,
    note_offset,
    received,
)
from advisor.guidance.locate import OFF_THE_ROUTE, Prior, Report
from advisor.guidance.motion import Motion
from advisor.guidance.odometry import DRIFT, GAP, LASTING, SURELY, UNSOUND, Odometry
from advisor.model.geometry import Geometry, Match
from advisor.model.messages import Position

STEP = 10.0  # metres by which true fixes may jump, as satellites come and go
GENTLY = 10.0  # m/s: the most that a train has changed its speed by the time that this shows
MOST_SUPPORT = 120.0  # seconds of good fixes that count against later ones that disagree
DOUBT_OFF_LINE = 60.0  # seconds for which fixes that jump off the line must keep pace
TELLING_RUN = 200.0  # metres: at rest, false fixes keep pace as well as true ones

NO_GEOMETRY = "The line has no geometry, so a satellite fix cannot be placed"
NO_FIX = "No satellite fix, and the position is too uncertain without one"
INEXACT = "The satellite fixes are too inexact"
OFF_THE_LINE = "The satellite fixes are off the line"
SWAPPED = "The fixes are off the line: latitude and longitude seem to be swapped"


class Allowed(NamedTuple):
    top_speed: float
    error: float
    """The most by which the position may be out."""
    jump: Callable[[Report], bool]
    """Whether a report is sound though it does not follow on, as at a change of ends."""


def matched(
    before: Reception,
    position: Position,
    report: Report,
    odometry: Odometry,
    prior: Prior,
    allowed: Allowed,
) -> tuple[Reception, Report]:
    """`report` has the time and the speed already."""
    shape = prior.route.line.shape
    if shape is None:
        return before, report._replace(why_lost=NO_GEOMETRY)
    if carried := taken_up(before, position, report, shape, prior):
        return replace(before, carried=None), carried
    fix = _Fix(before, position, report, odometry, shape, prior, allowed)
    return fix.now, fix.placed()


class _Fix:
    """One report, while it is judged. `now` becomes the next reception."""

    def __init__(
        self,
        before: Reception,
        position: Position,
        report: Report,
        odometry: Odometry,
        shape: Geometry,
        prior: Prior,
        allowed: Allowed,
    ) -> None:
        self.now = now = received(before, position, report.speed, odometry.distance_noise)
        self._before, self._position, self._report = before, position, report
        self._odometry, self._shape, self._prior, self._allowed = odometry, shape, prior, allowed
        self._matches: list[Match] = []
        now.carried = None

    def placed(self) -> Report:
        now, motion = self.now, self._odometry.motion
        if motion is None or not 0 < now.time - motion.time <= GAP:
            if motion is not None and now.time > motion.time:
                now.sighting = Sighting(
                    motion.time, motion.distance, self._error(motion), now.support
                )
            self._search(None)
            self._extend_trails()
            return self._found()
        distance, offset, misfit = self._nearest(motion)
        is_in_use = now.time - now.used <= SETTLING or now.used == motion.time
        is_in_use &= not (now.is_recovering and now.speedometer.is_proven)
        if misfit <= 0 and (is_in_use or now.is_settled):
            now.support = min(now.support + now.time - motion.time, MOST_SUPPORT)
            if now.used == motion.time and self._before.has_speed:
                compared = motion.distance, self._before.speedometer.read, now.noise
                now.speedometer = speedometer.calibrated(now.speedometer, *compared)
            return self._used(distance, offset, False, self._step(motion, distance))
        if self._matches and self._allowed.jump(self._report._replace(distance=distance)):
            return self._used(distance, offset, is_new=True)
        self._extend_trails()
        if self._is_to_be_given_up(motion, misfit):
            now.sighting = Sighting(motion.time, motion.distance, self._error(motion), now.support)
            now.was_given_up, now.why_lost = True, self._trouble()
            if self._matches:
                now.speedometer = speedometer.discredited(now.speedometer)
            return self._found()
        if not now.has_fix:
            now.support = max(now.support - (now.time - motion.time), 0.0)
        return self._reported(None, UNSOUND if now.has_fix and misfit > 0 else "")

    def _nearest(self, motion: Motion) -> tuple[float, float, float]:
        """The best match's distance and offset, and the metres by which it is out of bounds."""
        now, dt = self.now, self.now.time - motion.time
        expected, room = motion.expected(now.time)[0], dt * dt
        if now.speed is not None:
            mean = (motion.speed + now.speedometer.speed) / 2
            expected, room = motion.distance + now.speedometer.scale * mean * dt, room / 4
        room += STEP + 4 * now.noise + SURELY * (math.sqrt(motion.ss) + math.sqrt(motion.vv) * dt)
        if motion.speed < 1.0 or not self._odometry.distance_noise.is_settled:
            room += DRIFT
        self._search(self._prior.way.place_at(expected))
        best = (math.inf, math.inf, math.inf)
        for place, offset in self._matches:
            distance = self._prior.way.distance_of(place, expected)
            best = min(best, (math.hypot(distance - expected, offset), distance, offset))
        return best[1], best[2], abs(best[1] - expected) - room

    def _search(self, expected: float | None) -> None:
        """Most fixes lie just at the chainage expected, and then no other place matters."""
        now, shape = self.now, self._shape
        if not now.has_fix or now.point is None:
            return
        if expected is not None and (match := shape.beside(now.point, expected)):
            miss = self._prior.way.chainage.on_lap(match.place, expected) - expected
            if math.hypot(miss, match.offset) <= min(4 * now.noise, REACH):
                self._matches = [match]
                return
        if degrees := self._position.coordinates:
            self._matches = shape.near(*degrees, REACH)

    def _step(self, motion: Motion, distance: float) -> float:
        """Where the speed comes from the fixes, a miss that no train could make is taken out."""
        now, gauge, dt = self.now, self._odometry.distance_noise, self.now.time - motion.time
        if now.speed is not None or not gauge.is_settled:
            return 0.0
        miss = distance - motion.expected(now.time)[0]
        sigma = gauge.sigma + math.sqrt(motion.ss) + math.sqrt(motion.vv) * dt
        now.steps = now.steps + 1 if abs(miss) > dt * dt + SURELY * sigma else 0
        return miss if 0 < now.steps < LASTING else 0.0

    def _is_to_be_given_up(self, motion: Motion, misfit: float) -> bool:
        """Of the reckoning, at a report that has no fix to use."""
        now, meter, pace = self.now, self.now.speedometer, self.now.pace
        unused = now.time - now.used
        if self._error(motion) > self._allowed.error:
            return True
        if not now.has_speed:
            return unused > SETTLING and now.used < motion.time
        if not now.has_fix or misfit <= 0:
            return False
        if not meter.is_proven:  # so either it or the first fixes may be what is wrong
            is_contradicted = now.trails and now.time - now.trails[0].since >= SETTLING
            if is_contradicted or (now.support < min(unused, SETTLING) and unused <= GAP):
                return True
        is_stuck = meter.changed <= now.used - SETTLING
        # A speed that never changes may be stuck, and then true fixes part from it only gently.
        if is_stuck and SETTLING < unused <= 3 * SETTLING and misfit < GENTLY * unused:
            return True
        if pace.since <= now.used:  # with no jump, the train has really gone another way
            return unused > 2 * SETTLING and not pace.misses
        has_run = meter.run - pace.run_since > TELLING_RUN
        is_telling = has_run or not meter.is_proven or pace.kept_for(now.time) > MOST_SUPPORT
        doubt = min(now.support, misfit / DOUBT_RATE if self._matches else DOUBT_OFF_LINE)
        return is_telling and now.is_settled and pace.kept_for(now.time) > doubt

    def _extend_trails(self) -> None:
        """They outlast a wild fix or two."""
        now = self.now
        if self._matches:
            bounds = self._prior.way.chainage, self._allowed.top_speed, now.scatter
            now.trails = finding.extended(now.trails, self._matches, now.time, *bounds)
        elif now.trails and now.time - now.trails[0].time > SETTLING:
            now.trails = ()

    def _found(self) -> Report:
        """With no estimate to go by."""
        now, trails = self.now, self.now.trails
        now.support = 0.0
        if not self._matches:
            now.why_lost = now.why_lost if trails else self._trouble()
            return self._reported(None, now.why_lost, is_new=True)
        bounds = now.is_moving, self._allowed.top_speed, now.scatter
        found = finding.found(trails, self._prior, now.sighting, *bounds)
        is_proven = now.time - trails[0].since >= SETTLING and now.is_settled
        if (now.was_given_up or now.is_recovering) and not is_proven:
            found = Found(None, now.why_lost if now.why_lost and not now.is_recovering else UNSOUND)
        offset = min(match.offset for match in self._matches)
        if found.distance is not None:
            return self._used(found.distance, offset, is_new=True)
        self._note(offset)
        now.why_lost = found.why_not
        return self._reported(None, found.why_not, True, run_back=found.run_back)

    def _used(self, distance: float, offset: float, is_new: bool, step: float = 0.0) -> Report:
        now = self.now
        self._note(offset)
        if not self._prior.is_on_route(distance):
            return self._reported(None, OFF_THE_ROUTE, is_new=True)
        if SURELY * now.bias > self._allowed.error:
            return self._reported(None, INEXACT, is_new=True)
        now.used, now.trails, now.sighting = now.time, (), None
        now.was_given_up, now.why_lost = False, ""
        if is_new or not now.has_speed:
            now.speedometer = speedometer.interrupted(now.speedometer)
        return self._reported(distance, "", is_new, sigma=max(offset / 2, now.bias), step=step)

    def _note(self, offset: float) -> None:
        seconds = abs(self.now.time - self._before.time)
        note_offset(self.now, offset, self._position.accuracy_m, seconds)

    def _error(self, motion: Motion) -> float:
        return SURELY * math.sqrt(motion.ss + self.now.bias**2)

    def _trouble(self) -> str:
        degrees = self._position.coordinates
        if self._matches:
            return UNSOUND
        if not (degrees and self.now.has_fix):
            return INEXACT if degrees and (self._position.accuracy_m or 0.0) > REACH else NO_FIX
        is_swapped = abs(degrees[1]) <= 90 and self._shape.near(degrees[1], degrees[0], REACH)
        return SWAPPED if is_swapped else OFF_THE_LINE

    def _reported(
        self,
        distance: float | None,
        why: str,
        is_new: bool = False,
        sigma: float = 0.0,
        step: float = 0.0,
        run_back: float = 0.0,
    ) -> Report:
        now, given = self.now, self._report
        reckoning = now.reckoning(sigma, is_new, step, run_back)
        return Report(
            now.time, distance, now.speed, given.speed_age, given.is_rounded, why, reckoning
        )
