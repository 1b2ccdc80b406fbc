"""The whole benchmark."""

from collections.abc import Callable, Mapping
from statistics import geometric_mean
from typing import NamedTuple

from advisor.baselines.bench.growth import Size, measure_size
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

    @property
    def speedup(self) -> float:
        return geometric_mean(each.speedup for each in self.races)

    @property
    def speedup_at_tolerance(self) -> float:
        return geometric_mean(each.speedup_at_tolerance for each in self.races)


def run_bench(problems: Mapping[str, Scenario], progress: Progress) -> Bench:
    steps, races = len(problems) + 2, []
    for step, (name, scenario) in enumerate(problems.items(), 1):
        progress(step, steps, f"{name}, against IPOPT")
        races.append(race(name, scenario))
    progress(steps - 1, steps, "warm re-plans")
    replans = [changping_replan(), *(replans_along(*problem) for problem in problems.items())]
    progress(steps, steps, "ten times the size")
    return Bench(races, replans, measure_size(50, 6), measure_size(500, 60))
