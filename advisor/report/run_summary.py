"""A simulated run in words, and as JSON."""

from collections.abc import Sequence
from typing import Any

from advisor.model.scenario import Scenario
from advisor.report.terminal import columns, moment, printable
from advisor.simulation.result import Result
from advisor.simulation.working import CallMade


def run_json(result: Result, others: Sequence[Result], seed: int) -> dict[str, Any]:
    return {
        "driver": result.driver,
        "seed": seed,
        **_figures(result),
        "worst_delay_s": _rounded(result.worst_delay_s),
        "stop_error_m": _rounded(result.stop_error_m),
        "overspeed_kmh": _rounded(result.overspeed_kmh),
        "signals_passed_at_danger": result.signals_passed_at_danger,
        "advice_changes": result.advice_changes,
        "unadvised": {
            other.driver: {
                **_figures(other),
                "saving_percent": _rounded(result.saving_against(other)),
            }
            for other in others
        },
        "calls": [
            {
                "name": call.name,
                "time_s": _rounded(call.time_s),
                "delay_s": _rounded(call.delay_s),
                "stop_error_m": _rounded(call.stop_error_m),
                "missed": call.missed,
            }
            for call in result.calls
        ],
    }


def _figures(result: Result) -> dict[str, Any]:
    return {
        "completed": result.completed,
        "energy_kwh": _rounded(result.energy_kwh, 4),
        "arrival_s": _rounded(result.arrival_s),
        "delay_s": _rounded(result.delay_s),
        "stops_for_signals": result.stops_for_signals,
    }


def _rounded(value: float | None, digits: int = 3) -> float | None:
    return None if value is None else round(value, digits) + 0.0


def run_text(scenario: Scenario, result: Result, others: Sequence[Result]) -> str:
    zone = scenario.time_zone
    title = printable(f"{scenario.train.name} on {scenario.line.name}")
    calls = columns(
        ("Call", "Time", "Delay", "Stopping error"),
        (
            (call.name, moment(call.time_s, zone), f"{call.delay_s:+z.1f} s", _stopping(call))
            for call in result.calls
        ),
    )
    drivers = columns(
        ("Driver", "Energy", "Arrival", f"Saved by {result.driver}"),
        (
            (
                run.driver,
                f"{run.energy_kwh:z.2f} kWh",
                moment(run.arrival_s, zone) if run.completed else "never",
                "" if run is result else _saving(result, run),
            )
            for run in (result, *(other for other in others if other is not result))
        ),
    )
    over = result.overspeed_kmh
    speed = f"Up to {over:.1f} km/h over a limit" if over >= 0.05 else "Never over a limit"
    notes = f"{speed}. The advice changed {result.advice_changes} times."
    if any(event.signal for event in scenario.events):
        notes += f" Stops for signals: {result.stops_for_signals}."
        notes += f" Signals passed at danger: {result.signals_passed_at_danger}."
    if not result.completed:
        notes += f" The train came to a stand at {result.samples[-1].position_m:z.0f} m for good."
    return "\n\n".join((f"{title}, simulated", calls, drivers, notes))


def _stopping(call: CallMade) -> str:
    if call.stop_error_m is None:
        return "ran through" if call.missed else ""
    return f"{call.stop_error_m:+z.1f} m"


def _saving(result: Result, other: Result) -> str:
    saving = result.saving_against(other)
    return "" if saving is None else f"{saving:z.1f} %"
