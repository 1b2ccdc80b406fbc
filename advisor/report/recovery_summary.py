"""Recovery from one delay, or a trial of random ones, in words and as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from advisor.model.messages import Schedule
from advisor.network.disturbances import Outcome, Policy, Trial
from advisor.network.recovery import Change, Delay, Recovery
from advisor.report.terminal import columns, moment, printable


def recovery_json(recovery: Recovery, schedules: Mapping[str, Schedule]) -> dict[str, Any]:
    trains = [
        _train_json(change)
        | {
            "stops": _stops_json(change),
            "schedule": schedules[change.new.train_id].model_dump(exclude_defaults=True),
        }
        for change in recovery.changes
    ]
    rivals = {"flat_out": recovery.flat_out, "two_legs": recovery.two_legs}
    return {
        **_totals(recovery.changes),
        "trains": trains,
        "first_unaffected": recovery.unaffected and recovery.unaffected.train_id,
        **{
            name: _totals(changes) | {"trains": [_train_json(change) for change in changes]}
            for name, changes in rivals.items()
        },
    }


def _totals(changes: Sequence[Change]) -> dict[str, Any]:
    times = [_on_time_s(change) for change in changes]
    return {
        "extra_energy_kwh": round(sum(change.extra_kwh for change in changes), 3),
        "all_on_time_s": None if None in times else max(time or 0.0 for time in times),
    }


def _on_time_s(change: Change) -> float | None:
    return None if change.on_time_s is None else round(change.on_time_s, 2)


def _on_time_name(change: Change) -> str | None:
    return None if change.on_time_at is None else change.new.stops[change.on_time_at].name


def _train_json(change: Change) -> dict[str, Any]:
    return {
        "train_id": change.new.train_id,
        "on_time_at": _on_time_name(change),
        "on_time_s": _on_time_s(change),
        "worst_delay_s": round(max(map(max, change.late_s)), 2),
        "final_delay_s": round(change.late_s[-1][1], 2) + 0.0,
        "extra_energy_kwh": round(change.extra_kwh, 3),
    }


def _stops_json(change: Change) -> list[dict[str, Any]]:
    stops: list[dict[str, Any]] = [{"at": stop.name} for stop in change.new.stops]
    for k, (leg, (leaves, arrives)) in enumerate(zip(change.new.legs, change.late_s, strict=True)):
        stops[k] |= {"departure_s": round(leg.start_s, 2), "departure_delay_s": round(leaves, 2)}
        stops[k + 1] |= {"arrival_s": round(leg.end_s, 2), "arrival_delay_s": round(arrives, 2)}
    return stops


def recovery_text(recovery: Recovery, delay: Delay, published: bool) -> str:
    late = recovery.changes[0].new
    head = f"{late.train_id} leaves {late.stops[delay.stop].name} {delay.seconds:g} s late."
    if recovery.unaffected:
        head += f" {recovery.unaffected.train_id} and later trains are not affected."
    ways = {
        "This plan": recovery.changes,
        "Flat out until on time": recovery.flat_out,
        "Evenly over two legs": recovery.two_legs,
    }
    rivals = columns(
        ("Catching up", "Trains affected", "All on time at", "Extra kWh"),
        (_way_row(name, changes) for name, changes in ways.items()),
    )
    parts = [printable(head), *map(_train_text, recovery.changes), rivals]
    if published:
        parts.append(
            printable(f"Published to {', '.join(c.new.train_id for c in recovery.changes)}.")
        )
    return "\n\n".join(parts)


def _way_row(name: str, changes: Sequence[Change]) -> tuple[str, ...]:
    extra_kwh, time = _totals(changes).values()
    when = "never" if time is None else moment(time, changes[0].new.scenario.time_zone)
    return (name, str(len(changes)), when, f"{extra_kwh:z.2f}")


def _train_text(change: Change) -> str:
    trip, zone = change.new, change.new.scenario.time_zone
    outcome = f"back on time at {_on_time_name(change)}"
    if change.on_time_at is None:
        outcome = f"still {change.late_s[-1][1]:.1f} s late at {trip.stops[-1].name}"
    rows: list[tuple[str, ...]] = []
    for k in range(change.first_leg, change.on_time_at or len(trip.legs)):
        leg, (leaves, arrives) = trip.legs[k], change.late_s[k]
        halts = (
            f"halts at {trip.scenario.route.post(place):.0f} m for {until - since:.0f} s"
            for place, since, until in leg.stands()
        )
        times = (moment(leg.start_s, zone), f"{leaves:+z.1f}", moment(leg.end_s, zone))
        name = f"{trip.stops[k].name} to {trip.stops[k + 1].name}"
        rows.append((", ".join([name, *halts]), *times, f"{arrives:+z.1f}"))
    title = printable(f"{trip.train_id}: {outcome}, {change.extra_kwh:+z.2f} kWh")
    return f"{title}\n{columns(('Leg', 'Depart', 'Late s', 'Arrive', 'Late s'), rows)}"


def trial_json(trial: Trial) -> dict[str, Any]:
    return {
        "days": trial.days,
        "trains": trial.trains,
        "punctual_within_s": trial.punctual_s,
        "undisturbed_energy_kwh": round(trial.undisturbed_kwh, 3),
        "chosen": trial.chosen._asdict(),
        "fresh": {
            "chosen": _outcome_json(trial.outcome),
            "never_early": _outcome_json(trial.never_early),
            "difference": _outcome_json(trial.difference),
        },
        "tried": [policy._asdict() | _outcome_json(each) for policy, each in trial.tried.items()],
    }


def _outcome_json(outcome: Outcome) -> dict[str, Any]:
    return {
        name: {"mean": round(mean, 3), "ci95": [round(mean - half, 3), round(mean + half, 3)]}
        for name, (mean, half) in outcome._asdict().items()
    }


def policy_name(policy: Policy) -> str:
    if not policy.lead_s:
        return "Never early"
    return f"Lead of {policy.lead_s} s, regain {policy.regain_s} s a leg"


def trial_text(trial: Trial) -> str:
    headings = ("Punctual %", "Mean late s", "kWh a trip")
    fresh = {
        policy_name(trial.chosen): trial.outcome,
        "Never early": trial.never_early,
        "Difference, day by day": trial.difference,
    }
    tried = ((policy_name(policy), *_cells(each)) for policy, each in trial.tried.items())
    return "\n\n".join(
        (
            f"{trial.trains} trains on {trial.days} simulated days, "
            "with 95 % confidence intervals.\n"
            f"An arrival up to {trial.punctual_s:g} s late is punctual. "
            f"With no delays a trip takes {trial.undisturbed_kwh:.2f} kWh.",
            columns(("Tried", *headings), tried),
            columns(
                ("The best, on fresh days", *headings),
                ((name, *_cells(each)) for name, each in fresh.items()),
            ),
        )
    )


def _cells(outcome: Outcome) -> list[str]:
    return [f"{mean:z.2f} ± {half:.2f}" for mean, half in outcome]
