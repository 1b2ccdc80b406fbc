"""The benchmark's problems: two published metro runs, and journeys invented from fixed seeds.

The metro train, the level run and the Changping line are from the 2023 Shuwei Cup mathematical
modelling contest, problem B. The other trains and lines are invented, with typical figures.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from random import Random
from typing import Any

import numpy as np

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Journey
from advisor.baselines.scoring import passing_time
from advisor.model.scenario import Scenario
from advisor.model.units import KMH

Document = dict[str, Any]


def _train(
    tonnes: float, kmh: float, davis: Sequence[float], kn: float, kw: float, **more: Any
) -> Document:
    drive = {"max_force_kn": kn, "max_power_kw": kw}
    return {
        "mass_t": tonnes,
        "rotating_mass_factor": 1.08,
        "max_speed_kmh": kmh,
        "resistance": dict(zip(("a_kn", "b_kn_per_mps", "c_kn_per_mps2"), davis, strict=True)),
        "traction": {**drive, "efficiency": 0.9},
        "electric_brake": {**drive, "efficiency": 0.8},
        **more,
    }


METRO = _train(
    176.3,
    100,
    (2.0895, 0.0098, 0.0065),
    310,
    3100,
    electric_brake={"max_force_kn": 260, "max_power_kw": 4420, "efficiency": 0.6},
)
LEVEL_METRO = _train(
    176.3,
    100,
    (2.0895, 0.0098, 0.006),
    310,
    3100,
    traction={"max_force_kn": 310},
    electric_brake=None,
    friction_brake={"max_force_kn": 760},
)
REGIONAL = _train(
    140,
    160,
    (2.2, 0.05, 0.009),
    180,
    2400,
    length_m=75,
    friction_brake={"max_force_kn": 150},
    max_acceleration_mps2=1.0,
    max_deceleration_mps2=1.0,
)
INTERCITY = _train(420, 160, (5.5, 0.08, 0.013), 240, 4400, length_m=200)
FREIGHT = _train(
    1400, 100, (16, 0.15, 0.05), 300, 5600, length_m=550, friction_brake={"max_force_kn": 500}
)
CHANGPING = {
    "speed_limits": [(0, 100), (4259.1, 86), (4960.1, 100)],
    "gradients": [
        (0, 0.0617284),
        (198.967, 16.2346),
        (739.018, 0.679012),
        (2217.05, -9.81481),
        (2870.8, -3.02469),
        (4178.29, -20.1852),
        (4604.66, 3.02469),
        (4803.63, 20.3086),
    ],
}

PROBLEMS: dict[str, Callable[[], Scenario]] = {
    "metro leg": lambda: _invented(1, METRO, 1.4, (70, 80), 20, 250, slack=0.15),
    "level": lambda: _published(LEVEL_METRO, {"speed_limits": [(0, 100)]}, 247.3),
    "Changping": lambda: changping(320),
    "regional, windows": lambda: _invented(
        2, REGIONAL, 30, (90, 120, 140, 160), 14, 400, legs=2, slack=0.15, windows=True
    ),
    "main line, hills": lambda: _invented(3, INTERCITY, 50, (110, 140, 160), 12, 600, slack=0.08),
    "freight": lambda: _invented(4, FREIGHT, 25, (60, 80, 100), 8, 700, slack=0.15),
    "metro line": lambda: _invented(5, METRO, 18, (70, 80), 20, 350, legs=12, slack=0.12),
    "full physics": lambda: with_full_physics(
        _invented(10, REGIONAL, 15, (70, 120, 140), 14, 600, slack=0.1)
    ),
}


def changping(arrive: float) -> Scenario:
    return _published(METRO, CHANGPING, arrive)


def stopping_service(km: float, legs: int) -> Scenario:
    """Every such journey begins over the same hills, so that two lengths can be compared."""
    return _invented(6, REGIONAL, km, (120, 140, 160), 12, 600, legs=legs, slack=0.1)


def with_full_physics(plain: Scenario) -> Scenario:
    """Mass along the train, maps of losses, protection, poor adhesion and a neutral section."""
    data = plain.model_dump()
    train = data["train"]
    train |= {"distributed_mass": True, "length_m": train["length_m"] or 150, "brake_build_up_s": 4}
    train["protection"] = {"deceleration_mps2": 0.5, "lead_s": 6}
    for name in ("traction", "electric_brake"):
        if drive := train[name]:
            kn = drive["max_force_kn"] or drive["curve_kmh_kn"][0][1]
            drive["losses_kw"] = _losses(kn, train["max_speed_kmh"])
            del drive["efficiency"]
    middle = plain.route.post(sum(plain.route.calls[-2:]) / 2)
    data["line"]["neutral_sections"] = [[middle, middle + 100]]
    return Scenario.model_validate(data | {"adhesion": 0.15})


def _losses(kn: float, kmh: float) -> Document:
    """In the square of the force, in the force and in the power."""
    forces, speeds = np.linspace(0, kn, 12), np.linspace(0, kmh, 5)
    load, kw = forces[:, None] / kn, kn * kmh * KMH / 4
    rows = kw * (0.1 * load**2 + 0.02 * load + 0.16 * load * speeds / kmh)
    return {"speeds_kmh": speeds.tolist(), "forces_kn": forces.tolist(), "rows": rows.tolist()}


def _published(train: Document, line: Document, arrive: float) -> Scenario:
    calls = [{"position_m": 0, "depart": 0}, {"position_m": 5144.7, "arrive": arrive}]
    return Scenario.model_validate({"train": train, "line": line, "timetable": calls})


def _invented(
    seed: int,
    train: Document,
    km: float,
    limits: Sequence[float],
    steepest: float,
    section_m: float,
    *,
    slack: float,
    legs: int = 1,
    windows: bool = False,
) -> Scenario:
    """Only the last arrival is fixed, at the shortest time plus a share of slack."""
    length, chance = 1000 * km, Random(seed)
    line = {
        "gradients": _gradients(Random(chance.random()), length, steepest, section_m),
        "speed_limits": _limits(Random(chance.random()), length, limits, 5 * section_m),
    }
    posts = [round(length * (k + chance.uniform(-0.25, 0.25)) / legs) for k in range(1, legs)]
    calls: list[Document] = [
        {"position_m": 0, "depart": 0},
        *({"position_m": post, "min_dwell_s": 30} for post in posts),
        {"position_m": length},
    ]
    driver = Driver(
        Journey.of(Scenario.model_validate({"train": train, "line": line, "timetable": calls}))
    )
    fastest = driver.run(driver.fastest)

    def due(post: float, share_of_slack: float) -> int:
        return round(passing_time(fastest, 0.0, post) * (1 + share_of_slack * slack))

    calls[-1]["arrive"] = due(length, 1)
    if windows:  # by turns, a slot that hurries the train and a signal that holds it back
        for k, (before, after) in enumerate(pairwise([0, *posts, length])):
            post = (before + 2 * after) // 3
            window = (due(post, 1.15), None) if k % 2 else (None, due(post, 0.4))
            calls.insert(2 * k + 1, {"position_m": post, "pass": window})
    return Scenario.model_validate({"train": train, "line": line, "timetable": calls})


def _gradients(
    chance: Random, length: float, steepest: float, section_m: float
) -> list[tuple[float, float]]:
    rows, post, gradient = [], 0.0, 0.0
    while post < length:
        gradient = 0.6 * gradient + chance.uniform(-0.7, 0.7) * steepest
        rows.append((post, round(min(max(gradient, -steepest), steepest), 1)))
        post += round(section_m * chance.uniform(0.4, 1.6))
    return rows


def _limits(
    chance: Random, length: float, limits: Sequence[float], section_m: float
) -> list[tuple[float, float]]:
    rows, post = [], 0.0
    while post < length:
        rows.append((post, limits[int(chance.random() * len(limits))]))
        post += round(section_m * chance.uniform(0.4, 1.6))
    return rows
