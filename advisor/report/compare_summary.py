"""A comparison of methods, as text and as JSON."""

import math
from collections.abc import Sequence
from typing import Any

from advisor.baselines.comparison import OURS, Refusal, Result
from advisor.baselines.scoring import Score
from advisor.model.scenario import Scenario
from advisor.report.style import title_of
from advisor.report.terminal import columns, moment, printable

MOST_FAULTS = 4  # listed for one method; the JSON has them all


def compare_json(results: Sequence[Result], refusals: Sequence[Refusal]) -> dict[str, Any]:
    ours = _ours(results)
    methods = [
        {
            "method": result.method,
            **result.score._asdict(),
            "keeps_rules": result.score.keeps_rules,
            "gap_percent": 100 * result.score.gap_to(ours),
            "solve_ms": result.solve_ms,
        }
        for result in results
    ]
    return {"methods": methods, "unsuited": [refusal._asdict() for refusal in refusals]}


def compare_text(scenario: Scenario, results: Sequence[Result], refusals: Sequence[Refusal]) -> str:
    ours = _ours(results)
    headings = ["method", "kWh", "gap %", "arrival", "broken limits", "missed times", "solve ms"]
    rows = [
        [
            result.method,
            f"{result.score.energy_kwh:z.3f}",
            f"{100 * result.score.gap_to(ours):+z.2f}",
            moment(result.score.arrival_s, scenario.time_zone),
            str(len(result.score.broken_limits)),
            str(len(result.score.missed_times)),
            f"{result.solve_ms:.{max(1 - math.floor(math.log10(result.solve_ms + 0.01)), 0)}f}",
        ]
        for result in results
    ]
    notes = [f"{each.method}: {_faults(each.score)}" for each in results if _faults(each.score)]
    notes += [f"{each.method} cannot handle this: {each.reason}" for each in refusals]
    parts = printable(title_of(scenario)), columns(headings, rows), "\n".join(map(printable, notes))
    return "\n\n".join(filter(None, parts))


def _ours(results: Sequence[Result]) -> Score:
    return next(result.score for result in results if result.method == OURS)


def _faults(score: Score) -> str:
    faults = [*score.broken_limits, *score.missed_times]
    if len(faults) > MOST_FAULTS:
        faults[MOST_FAULTS:] = [f"and {len(faults) - MOST_FAULTS} more"]
    return "; ".join(faults)
