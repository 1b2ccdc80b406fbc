"""Values that are valid one by one, but can only be in the wrong unit."""

from typing import NamedTuple

from advisor.model.line import Line
from advisor.model.train import Train
from advisor.model.units import GRAVITY, KMH

TIGHTEST_RADIUS = 10.0  # metres, on a tramway


class Mistake(NamedTuple):
    cause: str
    keys: tuple[str, ...]


def mistake_in_train(train: Train) -> Mistake | None:
    weight = train.mass_t * GRAVITY  # kN
    for key in ("traction", "electric_brake", "friction_brake"):
        if (limit := getattr(train, key)) is None:
            continue
        force = limit.max_force_kn or max(kn for _, kn in limit.curve_kmh_kn)
        power = limit.max_power_kw
        compared = f"for a train of {train.mass_t:g} t"
        is_capped = key == "friction_brake" and train.max_deceleration_mps2
        if force > 20 * weight and not is_capped:
            return Mistake(f"{force:g} kN {compared}: is it in newtons?", (key,))
        if key == "traction" and force < weight / 1000 and train.mass_t > 5000:
            cause = f"{train.mass_t:g} tonnes is too much for {force:g} kN: is it in kilograms?"
            return Mistake(cause, ("mass_t",))
        if power and not 0.1 <= power / train.mass_t <= 2000:
            unit = "watts" if power > train.mass_t else "megawatts"
            return Mistake(f"{power:g} kW {compared}: is it in {unit}?", (key, "max_power_kw"))
    resistance = float(train.resistance.force(train.max_speed_kmh * KMH)) / 1000
    if resistance > weight / 2:
        cause = (
            f"{resistance:.0f} kN at top speed is over half the train's weight: is it in newtons?"
        )
        return Mistake(cause, ("resistance",))
    return None


def mistake_in_line(line: Line) -> Mistake | None:
    for post, radius in line.curves:
        if 0 < abs(radius) < TIGHTEST_RADIUS:
            cause = (
                f"a radius of {radius:g} m at {post:.10g} m: is it in kilometres, or a curvature?"
            )
            return Mistake(cause, ("curves",))
    return None
