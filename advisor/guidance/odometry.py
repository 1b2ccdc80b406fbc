"""Which reports to believe, and the distance, speed and acceleration that they add up to."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from advisor.guidance.copying import copied
from advisor.guidance.locate import Report
from advisor.guidance.motion import Motion, Noise
from advisor.guidance.response import Refusal, Refused
from advisor.model.units import KMH

GAP = 12.0  # seconds without a report after which the next is taken on trust
REORDERING = 30.0  # a report no older than this is merely late, never a clock that was set back
LEAP = 600.0  # a time further than this from the last is doubted
LASTING = 3  # this many reports in a row outvote what was believed
SOUND_FOR = 10.0  # seconds for which reports must agree, once they have been doubted
HARDEST = 5.0  # m/s² by which a train's acceleration can depart from that expected
DRIFT = 30.0  # metres by which the fixes of a standing train may wander
AT_REST = 0.08  # m/s
BEST_FIX = 0.1  # metres: smoother fixes are a receiver's own filtering, and no truer
SURELY = 3.0  # standard deviations within which the train is taken to be
# How freely acceleration may wander, in m²/s⁵: while the driver works the controls, and otherwise.
LIVELY, CALM = 0.5, 2e-6

UNSOUND = "The position reports contradict each other"
NO_SPEED = "The train's speed is not known"


class Estimate(NamedTuple):
    """The train's state, in SI. Errors are standard deviations."""

    time: float
    distance: float
    speed: float
    acceleration: float = 0.0
    distance_error: float = 0.0
    speed_error: float = 0.0
    period: float = 0.5
    """When to expect the next report."""
    fresh: bool = True
    """It does not follow on from the one before."""
    uncertainty: float = 0.0
    """The metres by which a train that is placed by satellite may be out."""

    @property
    def standing(self) -> bool:
        return self.speed == 0


@dataclass
class Odometry:
    """Each report makes a new one. Only this module sets its fields, before handing it on."""

    estimate: Estimate | None = None
    doubt: str = ""
    """Why the estimate is not to be advised on. It keeps its first wording until it is lifted."""
    ignored: str = ""
    """What was wrong with the last report."""
    motion: Motion | None = None
    distance_noise: Noise = field(default_factory=Noise)
    speed_noise: Noise = field(default_factory=Noise)
    is_rounded: bool = True
    intervals: tuple[float, ...] = ()
    odd_times: tuple[float, ...] = ()
    is_proven: bool = False
    """Whether a second report has agreed with the motion."""
    misfits: int = 0
    """In a row."""
    discord: float = 0.0
    """Misfits of late: each adds one, and each report that fits takes off a quarter."""
    doubted_until: float = -math.inf
    reported: float | None = None
    run_back: float = 0.0
    """Metres for which the reports have gone steadily the wrong way."""
    bias: float = 0.0
    """The running mean of the filter's misses, in standard deviations."""
    lively_until: float = -math.inf

    @property
    def is_steady(self) -> bool:
        """Whether a change in the estimate is the train's doing, and not that of its reports."""
        return self.discord < LASTING - 1


def observe(before: Odometry, report: Report, top_speed: float, change: float | None) -> Odometry:
    """Raises `Refused` for a report that is out of order, or whose time is wild.

    `change` is that in acceleration since the last report, if the controls should be steady.
    """
    now = copied(before)
    now.ignored, now.odd_times = "", ()
    now.is_rounded &= report.is_rounded
    absurd = (report.speed or 0.0) > top_speed
    if absurd:
        report = report._replace(speed=None)
    motion = before.motion
    if motion is not None and not 0 < report.time - motion.time <= GAP:
        if not _is_new_clock(before, motion, report.time):
            follows = before.odd_times and 0 < report.time - before.odd_times[-1] <= LEAP
            odd_times = (*before.odd_times, report.time) if follows else (report.time,)
            if len(odd_times) < LASTING:
                ignored = f"its time is {report.time - motion.time:+.6g} s from the last"
                return replace(before, odd_times=odd_times, ignored=ignored)
        motion, now.discord = None, 0.0
    if motion is None:  # a doubt may be dated by a clock that was wrong
        now.doubted_until = min(now.doubted_until, report.time + SOUND_FOR)
    now.reported, now.run_back = report.distance, 0.0
    if motion is not None and report.distance is not None and before.reported is not None:
        back = before.reported - report.distance
        if 0 < back <= (report.speed or top_speed) * 2 * (report.time - motion.time):
            now.run_back = before.run_back + min(back, 10.0)
    if report.reckoning is not None:
        now.run_back = max(now.run_back, report.reckoning.run_back)
        motion = None if report.reckoning.is_new else motion
    if motion is None:
        _begin(now, report, was_standing=False)
    else:
        _continue(now, motion, report, absurd, change)
    _judge(now, report, top_speed)
    return now


def expected_at(odometry: Odometry, time: float) -> float | None:
    """Roughly where the train is at a time, if it was seen shortly before."""
    motion = odometry.motion
    if motion is None or abs(time - motion.time) > REORDERING:
        return None
    return motion.distance + motion.speed * (time - motion.time)


def unproven(odometry: Odometry) -> Odometry:
    """Reports have stopped, so whatever comes next is believed."""
    return replace(odometry, estimate=None, is_proven=False, discord=0.0)


def standing_at(report: Report) -> Odometry:
    """For a train that has changed ends, and so is on another way or another journey."""
    now = Odometry()
    _begin(now, report, was_standing=True)
    _judge(now, report, math.inf)
    return now


def refuse_if_late(time: float, last: float) -> None:
    if time == last:
        raise Refused(Refusal.DUPLICATE, f"the report for {time:.3f} has come already")
    if last - REORDERING <= time < last:
        raise Refused(Refusal.OUT_OF_ORDER, f"it is {last - time:.3f} s older than the last")


def _is_new_clock(odometry: Odometry, motion: Motion, time: float) -> bool:
    """Whether to begin anew at once, at a time that does not follow on from the last."""
    if not odometry.is_proven and abs(time - motion.time) > GAP / 2:
        return True  # the last report stood alone, so it may be its time that was wrong
    refuse_if_late(time, motion.time)
    return 0 < time - motion.time <= LEAP


def _begin(now: Odometry, report: Report, was_standing: bool) -> None:
    now.is_proven, now.misfits, now.lively_until, now.estimate = False, 0, report.time + 3.0, None
    now.distance_noise = now.distance_noise._replace(readings=())
    now.speed_noise = now.speed_noise._replace(readings=())
    now.motion = None
    if report.distance is not None:
        variance = 1e4 if report.speed is None and not was_standing else 1e-4
        ss = _distance_sigma(now, report) ** 2
        now.motion = Motion(report.time, report.distance, report.speed or 0.0, ss=ss, vv=variance)


def _continue(
    now: Odometry, motion: Motion, report: Report, absurd: bool, change: float | None
) -> None:
    time, distance, speed, age = report[:4]
    if distance is not None:
        now.distance_noise = now.distance_noise.with_reading(time, distance, DRIFT)
    if speed:  # at rest a speedometer reads nought, however noisy it is under way
        now.speed_noise = now.speed_noise.with_reading(time - age, speed)
    standing = now.estimate is not None and now.estimate.standing
    distance_fits, speed_fits = _fits(now, motion, report, standing)
    if distance_fits and speed_fits and not absurd:
        now.is_proven, now.misfits, now.discord = True, 0, max(now.discord - 0.25, 0.0)
    else:
        now.misfits += 1
        now.discord = min(now.discord + 1, LASTING + 2)
        if now.misfits >= LASTING or not (now.is_proven or absurd or distance is None):
            was_proven = now.is_proven
            _begin(now, report, standing)
            if now.motion and was_proven and speed is None:  # a jump says nothing of the speed
                now.motion = now.motion._replace(speed=motion.speed, vv=min(now.motion.vv, 4.0))
            return
        now.ignored = (
            f"the {'speed' if distance_fits else 'position'} does not fit the train's motion"
        )
    if report.reckoning and distance is None and report.why_lost:
        now.ignored = "the fix does not fit the line and the train's motion"
    now.intervals = (*now.intervals[-4:], time - motion.time)
    usable = Report(
        time, distance if distance_fits else None, speed if speed_fits else None, *report[3:]
    )
    _filter(now, motion, usable, standing, change)


def _fits(now: Odometry, motion: Motion, report: Report, standing: bool) -> tuple[bool, bool]:
    """Whether a train could have come to this distance, and to this speed."""
    dt, (distance, speed) = report.time - motion.time, motion.expected(report.time)
    speed_error = math.sqrt(motion.vv)
    sigma = now.distance_noise.sigma + math.sqrt(motion.ss) + speed_error * dt
    room = 1.0 + (0.05 * abs(motion.speed) + HARDEST / 2 * dt) * dt + 5 * sigma
    room += DRIFT if standing or not now.distance_noise.is_settled else 0.0
    leeway = HARDEST * (dt + abs(report.speed_age)) + 5 * (_speed_sigma(now) + speed_error)
    leeway += 0.5 if now.speed_noise.is_settled else 2.0
    is_near = report.distance is not None and abs(report.distance - distance) <= room
    return (
        is_near or report.reckoning is not None,  # a fix has been judged already
        report.speed is None or abs(report.speed - speed) <= leeway,
    )


def _distance_sigma(now: Odometry, report: Report) -> float:
    """Positions are taken to be rough until they are known to be exact."""
    if report.reckoning:  # an error that the fixes share does no harm to a speed made of them
        gives_speed = report.speed is None and len(now.distance_noise.readings) > 2
        return max(now.distance_noise.sigma, BEST_FIX if gives_speed else report.reckoning.sigma)
    return max(now.distance_noise.sigma, 0.005 if now.distance_noise.is_settled else 2.0)


def _speed_sigma(now: Odometry) -> float:
    rounded = now.is_rounded and now.speed_noise.is_settled
    return max(now.speed_noise.sigma, 0.5 * KMH if rounded else 0.001)


def _filter(
    now: Odometry, motion: Motion, report: Report, standing: bool, change: float | None
) -> None:
    time, distance, speed, age = report[:4]
    distance_sigma, speed_sigma = _distance_sigma(now, report), _speed_sigma(now)
    if reckoning := report.reckoning:
        motion = reckoning.corrected(motion, time - motion.time, speed is not None)
    expected_distance, expected_speed = motion.expected(time)
    miss = 0.0
    if speed is not None:
        miss = speed + age * motion.acceleration - expected_speed
        miss /= math.sqrt(
            speed_sigma**2 + motion.vv + ((change or 0.0) * (time - motion.time)) ** 2
        )
    elif distance is not None:
        miss = (distance - expected_distance) / math.sqrt(distance_sigma**2 + motion.ss)
    # One large miss, or a run of them to one side, means that the controls have moved.
    now.bias += 0.25 * (miss - now.bias)
    if abs(miss) > 4 or abs(now.bias) > 1.3:
        now.bias, now.lively_until = 0.0, time + 2.0
    wander = LIVELY if change is None or time <= now.lively_until else CALM
    # Distance may disagree with the speedometer by a hundredth; at rest, by whatever fixes drift.
    slip = 0.0 if speed is None else (1.0 if standing else (0.01 * motion.speed) ** 2)
    if reckoning and distance is None:
        slip = reckoning.slip(motion, time - motion.time)
    elif reckoning and speed is None:  # their error wanders, and that is no change of speed
        slip = 0.5 * distance_sigma**2 / (time - motion.time)
    elif reckoning:
        slip = max(slip, (reckoning.drift * motion.speed) ** 2)
    motion = motion.advanced(time, wander, slip, change or 0.0)
    if speed is not None:
        motion = motion.with_speed(speed, speed_sigma + 0.05 * abs(age), age)
    elif distance is not None and len(now.distance_noise.readings) > 2:  # so the speed is known
        motion = motion.allowing_step(distance, distance_sigma)
    if distance is not None:
        motion = motion.with_distance(distance, distance_sigma)
    if motion.speed < 0 or (speed == 0 and motion.speed < AT_REST):
        motion = motion._replace(speed=0.0, acceleration=max(motion.acceleration, 0.0))
    now.motion = motion


def _judge(now: Odometry, report: Report, top_speed: float) -> None:
    """Draw the estimate from the motion, and say whether to doubt it."""
    motion, before, now.estimate = now.motion, now.estimate, None
    if motion is None and report.reckoning:  # fixes prove themselves before they are taken up
        now.doubt = report.why_lost
    elif motion is None or now.discord > LASTING + 0.5:
        now.doubt = now.doubt or (report.why_lost if motion is None else UNSOUND)
        now.doubted_until = report.time + SOUND_FOR
    elif report.time >= now.doubted_until and not now.misfits:
        now.doubt = ""
    if motion is None:
        return
    error = math.sqrt(motion.vv)
    if error > 50 or motion.speed > top_speed:
        now.doubt = now.doubt or NO_SPEED
        return
    # It takes more to be seen to start than to stop, so noise does not flick between the two.
    stir = 4 * error + _speed_sigma(now) if before and before.standing else 1.5 * error
    speed = motion.speed if motion.speed >= min(AT_REST + stir, 1.5) else 0.0
    period = min(sorted(now.intervals)[len(now.intervals) // 2], 5.0) if now.intervals else 0.5
    unsure = math.sqrt(motion.ss + (report.reckoning.bias**2 if report.reckoning else 0.0))
    now.estimate = Estimate(
        *(motion.time, motion.distance, speed, motion.acceleration, unsure, error, period),
        fresh=before is None,
        uncertainty=SURELY * unsure if report.reckoning else 0.0,
    )
