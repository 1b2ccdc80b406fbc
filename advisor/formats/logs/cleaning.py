"""Mends the faults of real telemetry, and notes each thing that it did."""

from collections.abc import Callable

import numpy as np

from advisor.errors import InputError
from advisor.formats.logs.ordering import MOST_SPOILT, tell
from advisor.formats.logs.samples import (
    LONGEST_BRIDGE,
    Flags,
    Floats,
    Samples,
    gaps_in,
    integral,
    noise_of,
    running_median,
    speed_noise,
    stretches,
)
from advisor.model.train import Train
from advisor.model.units import KMH

HARDEST = 2.5  # m/s²: no train changes speed faster, unless its model says so
TOP_SPEED = 650 * KMH
LONGEST_SPIKE = 30.0  # seconds; a longer departure is taken to be real
LONGEST_STEP_BACK = 100.0  # metres
CREEPING = 1.0  # m/s, which noise can give a train at rest
STANDS = 10.0  # seconds over which positions can show that the train is at rest


def clean(samples: Samples, train: Train | None, file: object) -> Samples:
    """From distances in order: what a train could have done, with its noise still in it.

    A speed that is missing or false for long is NaN. A row with nothing true in it is left out.
    """
    time, distance, speed = samples
    hardest = _hardest(train) if train else HARDEST
    stale = stale_rows(time, distance, hardest)
    tell(stale, "passed over {} that stood still while the train moved on", file, "position")
    fresh = samples.only(~stale)
    rough = running_median(np.diff(fresh.position) / np.diff(fresh.time), 7)
    rough = np.interp(time, (fresh.time[1:] + fresh.time[:-1]) / 2, rough)
    frozen = _frozen(samples, stale)
    tell(frozen, "passed over {} that froze or that the positions rule out", file, "speed")
    speed = _clean_speed(time, np.where(frozen, np.nan, speed), hardest, file)
    known = np.isfinite(speed)
    distance, measured = _clean_distance(
        Samples(time, distance, np.where(known, speed, rough)),
        stale,
        hardest * (1 - known.mean()),
        file,
    )
    samples = Samples(time, distance, speed).only(measured | known)
    _tell_gaps(samples.time, file)
    _check_forwards(samples, file)
    return samples


def stale_rows(time: Floats, distance: Floats, hardest: float) -> Flags:
    """A position that is repeated, and then leaps ahead, had not been refreshed.

    But a train that came to rest and stays there is only reported from its other end.
    """
    stale = np.zeros(len(time), bool)
    for first, last in stretches(np.diff(distance) == 0):
        if last + 1 < len(time):
            leap = distance[last + 1 : last + 4].min() - distance[last]
            step, held = time[last + 1] - time[last], time[last + 1] - time[first]
            possible, before = hardest * step**2 / 2, max(first - 1, 0)
            later = min(int(time.searchsorted(time[last + 1] + LONGEST_BRIDGE)), len(time) - 1)
            is_running = (
                distance[first] - distance[before] > possible
                or distance[later] - distance[last + 1] > CREEPING * LONGEST_BRIDGE
            )
            stale[first + 1 : last + 1] = is_running and leap > max(possible, CREEPING * held)
    return stale


def _frozen(samples: Samples, stale: Flags) -> Flags:
    """Speeds that stay the same while the positions say otherwise, or go on while they stand."""
    time, _, speed = samples
    fresh = samples.only(~stale)
    slack = 5 + 6 * noise_of(fresh.time, fresh.position)
    distance = np.interp(time, fresh.time, fresh.position)
    drift = running_median(distance - integral(time, np.nan_to_num(speed)), 5)
    frozen = np.zeros(len(time), bool)
    for first, last in stretches(np.diff(speed) == 0):
        lasts = time[last] - time[first]
        if lasts >= LONGEST_BRIDGE:
            # One jump in position is no fault of the speeds.
            steps = np.diff(drift[first : last + 1])
            off = abs(steps.sum() - steps[np.abs(steps).argmax()])
            allowed = slack + lasts * (0.3 + 0.05 * abs(speed[first]))
            # A speed that has held for long may freeze at the end, and the rest hide that.
            recent = steps[time[first + 1 : last + 1] > time[last] - 3 * STANDS]
            frozen[first : last + 1] = off > allowed or (
                lasts > 3 * STANDS and abs(np.median(recent)) > allowed / len(steps) + CREEPING
            )
    ahead = time.searchsorted(time + STANDS).clip(max=len(time) - 1)
    moved = np.abs(distance[ahead] - distance)
    belied = (moved < CREEPING * STANDS) & (drift - drift[ahead] > slack + 2 * CREEPING * STANDS)
    for first, end in stretches(belied):
        frozen[first : ahead[end - 1]] = True
    return frozen & np.isfinite(speed)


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
    given = np.r_[-np.inf, time[np.isfinite(speed)], np.inf]
    after = given.searchsorted(time)
    lacking = np.isnan(speed) & (given[after] - given[after - 1] > LONGEST_BRIDGE)
    tell(lacking, "worked out {} from the positions", file, "speed")
    if np.isfinite(speed).sum() < 3:
        return np.full(len(time), np.nan)
    tell(np.isnan(speed) & ~lacking, "bridged {}", file, "missing speed")
    good = np.abs(speed) <= TOP_SPEED
    if good.sum() < 3:
        raise InputError("the speeds are beyond any train's: is their unit right?", file)
    noise = speed_noise(time[good], speed[good])
    # A speed too may be refreshed only once a second.
    good[good] = ~_excursions(
        time[good], speed[good], lambda dt: hardest * np.maximum(dt, 0.5) + 7 * noise + 0.3
    )
    good[good] = ~_blips(time[good], speed[good], noise)
    spikes = ~good & ~np.isnan(speed)
    _check_spoilt(spikes, "speeds", file)
    tell(spikes, "replaced {}", file, "speed spike")
    speed = np.interp(time, time[good], speed[good])
    tell((speed < 0) & ~lacking, "took {} as standing still", file, "negative speed")
    return np.where(lacking, np.nan, np.maximum(speed, 0.0))


def _clean_distance(
    samples: Samples, stale: Flags, unknown: float, file: object
) -> tuple[Floats, Flags]:
    """The distances, and which of them are as they were measured.

    `unknown` is the acceleration that the speeds may have missed.
    """
    time, distance, speed = samples
    run = integral(time, speed)
    drift = distance - run
    noise, quick = noise_of(time[~stale], drift[~stale]), float(np.quantile(speed, 0.9))

    def slack(dt: Floats) -> Floats:
        # A position may be refreshed only once a second, and a gap can hide any driving.
        return np.asarray(10 + 7 * noise + quick + dt + (0.25 + unknown) * dt * dt)

    good = ~stale
    good[good] = ~_excursions(time[good], drift[good], slack)
    _check_spoilt(~good & ~stale, "positions", file)
    tell(~good & ~stale, "replaced {}", file, "position spike")
    jumps = np.abs(np.diff(drift[good])) > slack(np.diff(time[good]))
    _check_spoilt(jumps, "positions", file)
    tell(jumps, "kept {} in position, as an odometer makes at a balise", file, "lasting jump")
    return run + np.interp(time, time[good], drift[good]), good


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


def _tell_gaps(time: Floats, file: object) -> None:
    longest = f"(the longest is {np.diff(time).max():.0f} s)"
    tell(gaps_in(time), f"bridged {{}} in time {longest}", file, "gap")


def _check_forwards(samples: Samples, file: object) -> None:
    time, distance, _ = samples
    back = np.maximum.accumulate(distance) - distance
    if back.max() > LONGEST_STEP_BACK:
        when = time[np.argmax(back > LONGEST_STEP_BACK)] - time[0]
        raise InputError(
            f"the train goes back by {back.max():,.0f} m, {when:,.0f} s into the log: "
            "give each trip a log of its own, or a timetable that turns back there",
            file,
        )
    most = f"(of {back.max():.1f} m at most)"
    tell(np.diff(distance) < -0.05, f"levelled {{}} {most}", file, "backward step")
