"""The figures in docs/comparison.md: every method on each case, and Changsha's saving in parts.

python -m benchmarks.comparison
"""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from advisor.baselines.comparison import METHODS, OURS, Refusal, Result, try_method
from advisor.baselines.journey import Journey
from advisor.baselines.legs import joined, stretches
from advisor.baselines.methods.cruise import cruise
from advisor.baselines.scoring import passing_time, score
from advisor.formats.scenarios.load import load_scenario
from advisor.planner.planner import Planner

CONFIG = Path(__file__).resolve().parents[1] / "config"
REFERENCE = CONFIG.parents[1] / "shared" / "cases"
CASES = {
    "Level": (CONFIG / "level.yaml", False),
    "Changping": (CONFIG / "changping.yaml", False),
    "Changping, re-plan": (CONFIG / "changping.yaml", True),
    "Yizhuang A6-A7": (REFERENCE / "yizhuang-a6-a7.yaml", False),
    "Yizhuang A6-A8": (REFERENCE / "yizhuang-a6-a8.yaml", False),
    "Yizhuang A1-A14": (REFERENCE / "yizhuang-line.yaml", False),
    "Changsha": (CONFIG / "changsha.yaml", False),
}


def result(method: str, journey: Journey, replan: bool = False) -> Result:
    outcome = try_method(method, journey, 0, replan)
    if isinstance(outcome, Refusal):
        raise SystemExit(f"{method}: {outcome.reason}")
    return outcome


def method_tables() -> Iterator[str]:
    cases = {
        name: [result(method, Journey.of(load_scenario(file)), replan) for method in METHODS]
        for name, (file, replan) in CASES.items()
        if file.exists()
    }

    def energy(each: Result, ours: Result) -> str:
        gap = "" if each is ours else f" ({100 * each.score.gap_to(ours.score):+z.2f} %)"
        faults = "; ".join(each.score.broken_limits + each.score.missed_times)
        return f"{each.score.energy_kwh:.2f}{gap} {faults}".strip()

    def time(each: Result, _: Result) -> str:
        return f"{float(f'{each.solve_ms:.2g}'):g}"

    for unit, cell in (("kWh", energy), ("ms", time)):
        yield f"| {unit} | {' | '.join(cases)} |\n|---|{'--:|' * len(cases)}"
        for row, method in enumerate(METHODS):
            cells = (cell(results[row], results[0]) for results in cases.values())
            yield f"| `{method}` | {' | '.join(cells)} |"
        yield ""


def changsha_split() -> Iterator[str]:
    """Each way of driving, with each way of sharing the slack."""
    scenario = load_scenario(CONFIG / "changsha.yaml")
    journey = Journey.of(scenario)
    even, shared = result("cruise-only", journey), result(OURS, journey)

    first, *calls = scenario.timetable
    times = [passing_time(even.run, journey.time, place) for place in journey.places]
    fixed = [c.model_copy(update={"arrive": (t, t)}) for c, t in zip(calls, times, strict=True)]
    tied = result(OURS, Journey.of(scenario.model_copy(update={"timetable": (first, *fixed)})))

    ends = [journey.distance, *journey.places]
    seconds = [
        passing_time(shared.run, 0.0, end)
        - passing_time(shared.run, 0.0, start)
        - shared.run.wait[shared.run.distance == start].sum()
        for start, end in pairwise(ends)
    ]
    drivers = next(stretches(journey)).drivers
    cruised = joined(journey, [(d, cruise(d, t)) for d, t in zip(drivers, seconds, strict=True)])
    for name, each in (
        ("cruise only, even slack", even.score),
        ("cruise only, our shares", score(journey, cruised)),
        ("advisor, even slack", tied.score),
        ("advisor, our shares", shared.score),
    ):
        saving = 100 * (1 - each.energy_kwh / even.score.energy_kwh)
        yield f"{name}: {each.energy_kwh:.2f} kWh, {saving:.2f} % saved, rules {each.keeps_rules}"


if __name__ == "__main__":
    for case in ("level", "changping"):
        fastest = Planner(load_scenario(CONFIG / f"{case}.yaml")).plan(fastest=True)
        print(f"shortest time, {case}: {fastest.arrival_s:.2f} s")
    print(*changsha_split(), "", sep="\n", flush=True)
    print(*method_tables(), sep="\n")
