"""Mends the faults of real telemetry, and notes each thing that it did."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from advisor.errors import InputError
from advisor.formats.logs.samples import Flags, Floats, Samples, integral, noise_of, speed_noise
from advisor.formats.notes import note
from advisor.model.train import Train
from advisor.model.units import KMH

HARDEST = 2.5  # m/s²: no train changes speed faster, unless its model says so
TOP_SPEED = 650 * KMH
LONGEST_SPIKE = 30.0  # seconds; a longer departure is taken to be real
LONGEST_BRIDGE = 5.0  # seconds
LONGEST_STEP_BACK = 100.0  # metres
LONGEST_LOG = 7 * 86_400.0
MOST_SPOILT = 0.3  # of the rows


def in_order(samples: Samples, file: object) -> Samples:
    """Rising times, with a position at each."""
    usable = np.isfinite(samples.time) & np.isfinite(samples.position)
    _tell(~usable, "left out {} with no readable time or position", file)
    samples = samples.only(usable)
    _need_rows(samples, file)
    wild = _wild_times(samples.time)
    _tell(wild, "left out {} with a time far from its neighbours'", file)
    samples = samples.only(~wild)
    _tell(np.diff(samples.time) < 0, "put {} back in order of time", file)
    _, first = np.unique(samples.time.round(6), return_index=True)
    _tell(np.ones(len(samples.time) - len(first), bool), "left out {} with a repeated time", file)
    samples = samples.only(first)
    _need_rows(samples, file)
    return samples


def clean(samples: Samples, train: Train, file: object) -> Samples:
    """From distances in order: a train that only moves forwards, at speeds that it could have."""
    time, distance = samples.time, samples.position
    if time[-1] - time[0] > LONGEST_LOG:
        raise InputError("it spans more than the limit of 7 days: is the time's unit right?", file)
    speed = _with_speeds(time, distance, samples.speed, file)
    speed = _clean_speed(time, speed, _hardest(train), file)
    distance = _clean_distance(time, distance, speed, file)
    _tell_gaps(time, file)
    return Samples(time, _only_forwards(time, distance, file), speed)


def _need_rows(samples: Samples, file: object) -> None:
    if len(samples.time) < 3:
        raise InputError("there are fewer than three times with a position", file)


def _tell(rows: Flags, text: str, file: object, thing: str = "row") -> None:
    if count := int(rows.sum()):
        note(text.format(f"{count:,} {thing}{'s' * (count > 1)}"), file)


def running_median(values: Floats, width: int) -> Floats:
    padded = np.pad(values, width // 2, mode="reflect")
    return np.asarray(np.median(sliding_window_view(padded, width), axis=1))


def _wild_times(time: Floats) -> Flags:
    usual_step = np.median(np.abs(np.diff(time)))
    off = np.abs(time - running_median(time, 5))
    return np.asarray(off > max(600.0, 30 * usual_step))


def _with_speeds(time: Floats, distance: Floats, speed: Floats, file: object) -> Floats:
    """Where speeds are missing for too long to bridge, the positions give them."""
    known = np.r_[-np.inf, time[np.isfinite(speed)], np.inf]
    after = known.searchsorted(time)
    lacking = np.isnan(speed) & (known[after] - known[after - 1] > LONGEST_BRIDGE)
    if not lacking.any():
        return speed
    _tell(lacking, "worked out {} from the positions", file, "missing speed")
    rough = running_median(np.append(np.diff(distance) / np.diff(time), 0.0), 7)
    distance = _clean_distance(time, distance, rough, file, level_jumps=True)
    return np.where(lacking, _speed_from(time, distance), speed)


def _hardest(train: Train) -> float:
    brakes = (train.electric_brake, train.friction_brake)
    braking = sum(float(brake.force(0.0)) for brake in brakes if brake) / train.inertia
    pulling = float(train.traction.force(0.0)) / train.inertia
    return max(
        HARDEST,
        1.2 * min(braking, train.max_deceleration_mps2 or braking),
        1.2 * min(pulling, train.max_acceleration_mps2 or pulling),
    )


def _clean_speed(time: Floats, speed: Floats, hardest: float, file: object) -> Floats:
    _tell(np.isnan(speed), "bridged {}", file, "missing speed")
    good = np.abs(speed) <= TOP_SPEED
    if good.sum() < 3:
        raise InputError("the speeds are beyond any train's: is their unit right?", file)
    noise = speed_noise(time[good], speed[good])
    good[good] = ~_excursions(time[good], speed[good], lambda dt: hardest * dt + 7 * noise + 0.3)
    good[good] = ~_blips(time[good], speed[good], noise)
    spikes = ~good & ~np.isnan(speed)
    _check_spoilt(spikes, "speeds", file)
    _tell(spikes, "replaced {}", file, "speed spike")
    speed = np.interp(time, time[good], speed[good])
    _tell(speed < 0, "took {} as standing still", file, "negative speed")
    return np.maximum(speed, 0.0)


def _clean_distance(
    time: Floats, distance: Floats, speed: Floats, file: object, level_jumps: bool = False
) -> Floats:
    run = integral(time, speed)
    drift = distance - run
    noise = noise_of(time, drift)

    def slack(dt: Floats) -> Floats:
        # A position may be refreshed only once a second, and a gap can hide any driving.
        return np.asarray(10 + 7 * noise + float(np.quantile(speed, 0.9)) + dt + dt * dt / 4)

    good = ~_excursions(time, drift, slack)
    _check_spoilt(~good, "positions", file)
    _tell(~good, "replaced {}", file, "position spike")
    jumps = np.abs(np.diff(drift[good])) > slack(np.diff(time[good]))
    _check_spoilt(jumps, "positions", file)
    if level_jumps:
        drift[good] -= np.append(0.0, np.cumsum(np.diff(drift[good]) * jumps))
    _tell(jumps, "kept {} in position, as an odometer makes at a balise", file, "lasting jump")
    return run + np.interp(time, time[good], drift[good])


def _check_spoilt(spoilt: Flags, what: str, file: object) -> None:
    if spoilt.mean() > MOST_SPOILT:
        cause = f"{spoilt.mean():.0%} of the {what} jump about: are several runs mixed in this log?"
        raise InputError(cause, file)


def _excursions(time: Floats, values: Floats, slack: Callable[[Floats], Floats]) -> Flags:
    """Short stretches that begin with an impossible jump and end with a jump back."""
    steps = np.diff(values)
    jumps = np.flatnonzero(np.abs(steps) > slack(np.diff(time))).tolist()
    wild = np.zeros(len(time), bool)
    last = len(time) - 1
    for place, out in enumerate(jumps):
        if wild[out]:
            continue
        for back in jumps[place + 1 : place + 8]:
            away = time[back + 1] - time[out]
            if away > LONGEST_SPIKE and back > out + 1:
                break
            left = abs(values[back + 1] - values[out])
            if steps[out] * steps[back] < 0 and left <= slack(away):
                wild[out + 1 : back + 1] = True
                break
        else:
            # At either end of the log, a spike has only one of its two jumps.
            wild[: out + 1] |= out < 2 < last - 3
            wild[out + 1 :] |= out >= last - 2 > 3
    return wild


def _blips(time: Floats, speed: Floats, noise: float) -> Flags:
    """Single values off the trend on both sides. At a real change of force, one side agrees."""
    blips = np.zeros(len(time), bool)
    if len(time) >= 5:
        dt = np.diff(time)
        slope = np.diff(speed) / dt
        from_before = (slope[1:-2] - slope[:-3]) * dt[1:-2]
        from_after = (slope[3:] - slope[2:-1]) * dt[2:-1]
        least = 0.3 * np.maximum(dt[1:-2], dt[2:-1]) + 8 * noise
        off = np.minimum(np.abs(from_before), np.abs(from_after))
        # Beside a blip, a good value is off on both sides too, but the other way and by less.
        off = np.pad(np.where((from_before * from_after > 0) & (off > least), off, 0.0), 1)
        blips[2:-2] = (off[1:-1] > off[:-2]) & (off[1:-1] >= off[2:])
    return blips


def _speed_from(time: Floats, distance: Floats) -> Floats:
    """Slopes of straight lines through enough positions to tame their noise."""
    step = float(np.median(np.diff(time)))
    noise = noise_of(time[1:], np.diff(distance)) / 3**0.5
    # A line through n points has a slope that is good to noise·√(12/n³) a step; aim at 0.15 m/s.
    half = int(np.clip((12 * (noise / step / 0.15) ** 2) ** (1 / 3) / 2, 1, max(4 / step, 1)))
    t, s = (
        sliding_window_view(np.pad(column, half, mode="edge"), 2 * half + 1)
        for column in (time, distance)
    )
    t = t - t.mean(axis=1, keepdims=True)
    slope = (t * (s - distance[:, None])).sum(axis=1) / (t * t).sum(axis=1)
    return np.asarray(np.clip(slope, 0.0, TOP_SPEED))


def _tell_gaps(time: Floats, file: object) -> None:
    steps = np.diff(time)
    gaps = steps > max(3 * float(np.median(steps)), 3.0)
    longest = f"(the longest is {steps.max():.0f} s)"
    _tell(gaps, f"bridged {{}} in time {longest}, taking the force as steady", file, "gap")


def _only_forwards(time: Floats, distance: Floats, file: object) -> Floats:
    highest = np.maximum.accumulate(distance)
    back = highest - distance
    if back.max() > LONGEST_STEP_BACK:
        when = time[np.argmax(back > LONGEST_STEP_BACK)] - time[0]
        raise InputError(
            f"the train goes back by {back.max():,.0f} m, {when:,.0f} s into the log: "
            "give each trip a log of its own, or a timetable that turns back there",
            file,
        )
    most = f"(of {back.max():.1f} m at most)"
    _tell(np.diff(distance) < -1e-6, f"levelled {{}} {most}", file, "backward step")
    # Midway between the two bounds, so that noise pushes the train neither on nor back.
    return np.asarray((highest + np.minimum.accumulate(distance[::-1])[::-1]) / 2)
