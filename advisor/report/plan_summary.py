"""A plan in words, and as JSON."""

import math
from collections.abc import Sequence
from typing import Any

from advisor.model.modes import Mode
from advisor.model.scenario import Scenario
from advisor.model.units import KMH
from advisor.planner.plan import Leg, Method, Phase, Plan
from advisor.planner.route_plan import RoutePlan
from advisor.report.plan_study import SlackRun, energy_kwh_as_driven, running_time
from advisor.report.terminal import columns, moment, printable

MOST_PHASES_LISTED = 24
METHODS = {
    Method.OPTIMAL: "Least-energy run",
    Method.FASTEST: "Shortest-time run",
    Method.FALLBACK: "Safe run, not optimised",
}


def plan_json(plans: Sequence[RoutePlan], slack: Sequence[SlackRun] = ()) -> dict[str, Any]:
    """Describes the last of `plans`, each of which replaced the one before."""
    *replaced, plan = plans
    shown = Plan(plan)
    summary = _headline(plan) | {
        "method": plan.method,
        "findings": [finding._asdict() for finding in shown.findings],
        "legs": [_leg_json(leg) for leg in shown.legs],
        "phases": list(map(_phase_json, shown.phases, shown.efforts)),
    }
    if replaced:
        summary["replaced"] = [_headline(each) for each in replaced]
        summary["journey_energy_kwh"] = energy_kwh_as_driven(plans)
    if slack:
        summary["slack"] = [{"slack_s": run.slack_s, **_headline(run.plan)} for run in slack]
    return summary


def _headline(plan: RoutePlan) -> dict[str, Any]:
    return {
        "status": plan.status,
        "energy_kwh": plan.energy_kwh,
        "start_s": float(plan.profile.time_s[0]),
        "arrival_s": plan.arrival_s,
    }


def _leg_json(leg: Leg) -> dict[str, Any]:
    return {
        "to": leg.name,
        "position_m": leg.position_m,
        "is_stop": leg.is_stop,
        "time_s": leg.arrival_s - leg.start_s,
        "arrival_s": leg.arrival_s,
        "departure_s": leg.departure_s,
        "delay_s": leg.delay_s,
        "energy_kwh": leg.energy_kwh,
        "price_kwh_per_s": _price(leg),
    }


def _price(leg: Leg) -> float | None:
    """The shortest run has none."""
    return leg.price_kwh_per_s if math.isfinite(leg.price_kwh_per_s) else None


def _phase_json(phase: Phase, effort: float | None) -> dict[str, Any]:
    return {
        "mode": phase.mode,
        "from_m": phase.from_m,
        "to_m": phase.to_m,
        "start_s": phase.start_s,
        "end_s": phase.end_s,
        "start_speed_kmh": phase.start_mps / KMH,
        "end_speed_kmh": phase.end_mps / KMH,
        "effort_pct": effort and round(100 * effort),
    }


def plan_text(
    scenario: Scenario, plans: Sequence[RoutePlan], slack: Sequence[SlackRun] = ()
) -> str:
    plan, zone = plans[-1], scenario.time_zone
    length_km = (plan.profile.position_m[-1] - plan.profile.position_m[0]) / 1000
    head = [
        f"{scenario.train.name} on {scenario.line.name}",
        *_replacements(plans, zone),
        f"{METHODS[plan.method]}: {plan.energy_kwh:z.2f} kWh for {length_km:.2f} km"
        f" in {running_time(plan):.1f} s, arriving at {moment(plan.arrival_s, zone)}",
        f"Status: {plan.status.replace('_', ' ')}",
        *(f"  - {finding.text}" for finding in plan.findings),
    ]
    parts = ["\n".join(map(printable, head))]
    if plan.legs:
        parts += [_legs_table(plan, zone), _phases_table(plan)]
    if slack:
        parts.append(_slack_table(slack))
    return "\n\n".join(parts)


def _replacements(plans: Sequence[RoutePlan], zone: str | None) -> list[str]:
    if len(plans) == 1:
        return []
    first, *later = plans
    lines = [
        f"First plan: {first.energy_kwh:z.2f} kWh, arriving at {moment(first.arrival_s, zone)}"
    ]
    for plan in later:
        post, time = Plan(plan).profile.position_m[0], moment(plan.profile.time_s[0], zone)
        arrival = moment(plan.arrival_s, zone)
        lines.append(f"Re-planned at {post:z.0f} m, at {time}, to arrive at {arrival}")
    return [*lines, f"Whole journey: {energy_kwh_as_driven(plans):z.2f} kWh. The rest of it:"]


def _legs_table(plan: RoutePlan, zone: str | None) -> str:
    rows = [
        (
            leg.name if leg.is_stop else f"{leg.name} (pass)",
            moment(leg.arrival_s, zone),
            moment(leg.departure_s, zone) if leg.is_stop and leg is not plan.legs[-1] else "",
            f"{leg.arrival_s - leg.start_s:.1f}",
            f"{leg.energy_kwh:z.2f}",
            "flat out" if (price := _price(leg)) is None else f"{price:z.4f}",
        )
        for leg in plan.legs
    ]
    return columns(("To", "Arrive", "Depart", "Run s", "kWh", "kWh saved by 1 s more"), rows)


def _phases_table(plan: RoutePlan) -> str:
    if len(plan.phases) > MOST_PHASES_LISTED:
        return _mode_totals(plan.phases)
    shown = Plan(plan)
    rows = [
        (
            phase.mode,
            f"{phase.from_m:z.0f}",
            f"{phase.to_m:z.0f}",
            f"{phase.end_s - phase.start_s:.1f}",
            f"{phase.end_mps / KMH:.1f}",
            f"{100 * effort:.0f}" if effort else "",
        )
        for phase, effort in zip(shown.phases, shown.efforts, strict=True)
    ]
    return columns(("Phase", "From m", "To m", "Lasts s", "Ends at km/h", "Effort %"), rows)


def _mode_totals(phases: Sequence[Phase]) -> str:
    rows = []
    for mode in Mode:
        if alike := [phase for phase in phases if phase.mode is mode]:
            seconds = sum(phase.end_s - phase.start_s for phase in alike)
            metres = sum(phase.to_m - phase.from_m for phase in alike)
            rows.append((mode, str(len(alike)), f"{seconds:.0f}", f"{metres / 1000:.2f}"))
    return columns(("Mode", "Phases", "In all s", "In all km"), rows)


def _slack_table(runs: Sequence[SlackRun]) -> str:
    rows = [
        (f"+{slack:g}", f"{running_time(plan):.1f}", f"{plan.energy_kwh:z.2f}")
        for slack, plan in runs
    ]
    return columns(("Slack s", "Time s", "kWh"), rows, left=0)
