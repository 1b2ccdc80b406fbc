"""How much of the time the train did what the advice said."""

from collections.abc import Sequence

import numpy as np

from advisor.formats.logs.samples import Flags, Floats
from advisor.model.modes import Mode
from advisor.model.train import Train
from advisor.model.units import KMH
from advisor.replay.motion import Motion
from advisor.replay.trip import Shown

REACTION = 3.0  # seconds for which the advice before still counts
NEAR_TARGET = 3 * KMH
IDLE = 0.05  # m/s² of force, below which the train is coasting
MOVING = 0.5  # m/s


def share_followed(shown: Sequence[Shown], motion: Motion, train: Train) -> float | None:
    """Of the time for which the train moved with advice on show. None if there was none."""
    if not shown:
        return None
    middle = (motion.time[1:] + motion.time[:-1]) / 2
    speed = (motion.speed[1:] + motion.speed[:-1]) / 2
    modes, targets = _on_show(shown, middle)
    weight = np.diff(motion.time) * ((modes != Mode.NONE) & (speed > MOVING))
    followed = _agrees(modes, targets, speed, motion.force, train)
    followed |= _agrees(*_on_show(shown, middle - REACTION), speed, motion.force, train)
    return float(weight @ followed / weight.sum()) if weight.any() else None


def _on_show(shown: Sequence[Shown], time: Floats) -> tuple[np.ndarray, Floats]:
    starts, ends, modes, targets = map(np.array, zip(*shown, strict=True))
    row = np.maximum(starts.searchsorted(time, "right") - 1, 0)
    valid = (starts[row] <= time) & (time <= ends[row])
    return np.where(valid, modes[row], Mode.NONE.value), targets[row]


def _agrees(modes: np.ndarray, target: Floats, speed: Floats, force: Floats, train: Train) -> Flags:
    comfortable = train.inertia * (train.max_acceleration_mps2 or np.inf)
    full = np.minimum(train.traction.force(speed), comfortable)
    idle, at_target = IDLE * train.inertia, np.abs(speed - target) <= NEAR_TARGET
    return np.asarray(
        (modes == Mode.ACCELERATE) & ((force > full / 2) | at_target)
        | (modes == Mode.CRUISE) & at_target
        | (modes == Mode.COAST) & (np.abs(force) <= idle)
        | (modes == Mode.BRAKE) & ((force < -idle) | at_target)
    )
