"""How far each saving may be out, and whether the log can support one at all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from advisor.formats.logs.samples import Floats
from advisor.formats.notes import note
from advisor.model.units import KWH
from advisor.planner.route_plan import RoutePlan
from advisor.replay.course import Course
from advisor.replay.motion import Motion
from advisor.replay.movements import Movement

COVERAGE = 2.0  # standard errors
MOST_DOUBT = 0.12  # of the energy that a run drew, which is as much as a usual saving
METHOD = 0.005  # of that energy: the standard error of scoring a log that has no noise
MOVING_OFF = 0.12  # m/s², which turns an error in speed into one in the running time
LONGEST_STEP = 30.0  # seconds; in a longer gap, a stop is placed by the distance run
VERY_NOISY = 1.0  # m/s
STEEPEST = 6.0  # per cent of energy for one of time; at the fastest run the price has no bound


class Supported(NamedTuple):
    plans: list[RoutePlan | None]
    """None in place of each that the log cannot be held against."""
    doubts_kwh: list[float | None]
    whole_kwh: float | None


def supported(
    movements: Sequence[Movement], plans: Sequence[RoutePlan | None], course: Course, file: object
) -> Supported:
    motion = course.motion
    drawn = [_drawn(motion, movement) for movement in movements]
    errors = {
        run: _errors(motion, movements[run], plan, drawn[run])
        for run, plan in enumerate(plans)
        if plan
    }
    weak = [run for run, each in errors.items() if _doubt(each) > MOST_DOUBT * drawn[run]]
    if 2 * sum(drawn[run] for run in weak) > sum(drawn[run] for run in errors):
        note("the log is too noisy, sparse or broken to support a saving, so none is given", file)
        errors = {}
    elif weak:
        more = f" and {len(weak) - 1} more" if len(weak) > 1 else ""
        note(
            f"the saving leaves out the run to {course.posts(movements[weak[0]])[1]:,.0f} m{more}, "
            "where the log is too noisy, sparse or broken to support one",
            file,
        )
        errors = {run: each for run, each in errors.items() if run not in weak}
    runs = range(len(plans))
    return Supported(
        [plans[run] if run in errors else None for run in runs],
        [_doubt(errors[run]) if run in errors else None for run in runs],
        _doubt(np.sum(list(errors.values()), axis=0)) if errors else None,
    )


def _drawn(motion: Motion, movement: Movement) -> float:
    """kWh, before any is given back: downhill, the net energy is no measure of a run."""
    first, last = motion.time.searchsorted([movement.start_s, movement.end_s])
    return float(np.diff(motion.energy[max(first - 1, 0) : last + 1]).clip(0.0).sum()) / KWH


def _errors(motion: Motion, movement: Movement, plan: RoutePlan, drawn: float) -> Floats:
    """kWh from each independent cause. The optimum hangs on the running time that was measured."""
    first, last = motion.time.searchsorted([movement.start_s, movement.end_s])
    steps = np.diff(motion.time)[np.clip([first - 1, last - 1], 0, len(motion.time) - 2)]
    # The noisier the log, the more its fit also draws out each start and stop.
    blur = motion.noise / MOVING_OFF * (1 + motion.noise / VERY_NOISY)
    seconds = np.hypot(blur, np.linalg.norm(steps.clip(max=LONGEST_STEP)) / 5)
    running = movement.end_s - movement.start_s
    price = min(abs(plan.legs[-1].price_kwh_per_s), STEEPEST * drawn / running)
    of_energy = motion.doubts_between(movement.start_s, movement.end_s) / KWH
    return np.append(of_energy, [price * seconds, METHOD * drawn])


def _doubt(errors: Floats) -> float:
    return COVERAGE * float(np.linalg.norm(errors))
