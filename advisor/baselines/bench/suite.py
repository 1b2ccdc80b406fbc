"""The whole benchmark."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from advisor.baselines.bench.growth import Size, measure_sizes
from advisor.baselines.bench.race import Race, race
from advisor.baselines.bench.replans import Replans, changping_replan, replans_along
from advisor.model.scenario import Scenario

Progress = Callable[[int, int, str], None]
"""Told the number of the step that begins, how many there are, and what it does."""


class Bench(NamedTuple):
    races: list[Race]
    replans: list[Replans]
    usual: Size
    tenfold: Size


def run_bench(problems: Mapping[str, Scenario], progress: Progress) -> Bench:
    steps, races = len(problems) + 2, []
    for step, (name, scenario) in enumerate(problems.items(), 1):
        progress(step, steps, f"{name}, against IPOPT and Fatrop")
        races.append(race(name, scenario))
    progress(steps - 1, steps, "warm re-plans")
    replans = [changping_replan(), *(replans_along(*problem) for problem in problems.items())]
    progress(steps, steps, "ten times the size")
    return Bench(races, replans, *measure_sizes())
