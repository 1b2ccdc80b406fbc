"""Cruise only: full traction to one speed, hold it, brake. The speed is found to meet the time."""

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Floats, Journey, Run
from advisor.baselines.legs import leg_by_leg


def solve(journey: Journey) -> Run:
    return leg_by_leg(journey, cruise)


def cruise(driver: Driver, seconds: float) -> Floats:
    speed = driver.speed_on_time(lambda v: driver.seconds(driver.drive(v, v)) - seconds)
    return driver.drive(speed, speed)
