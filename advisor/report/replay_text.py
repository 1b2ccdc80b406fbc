"""A replay's results in words and tables, for the terminal and the page alike."""

from collections.abc import Iterator
from textwrap import fill
from typing import NamedTuple

from advisor.replay.results import Agreement, JourneyScore, LogResult, Summary
from advisor.report.terminal import columns, moment, printable

_DRIVING = {"braking": "braking", "power": "under power", "running": "running"}


class Grid(NamedTuple):
    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]
    left: int = 1


def figure(value: float | None, form: str = "z.1f", unit: str = "") -> str:
    return "-" if value is None else f"{value:{form}} {unit}".rstrip()


def verdict(log: LogResult) -> str:
    if log.error:
        return "unreadable"
    return "scored" if not log.checks else "passed" if log.passed else "FAILED"


def facts(journey: JourneyScore) -> list[tuple[str, str]]:
    latency, saving = journey.latency, "not known: see the notes"
    if journey.saving_kwh is not None:
        saving = f"{journey.saving_kwh:z.2f} ± {figure(journey.saving_uncertainty_kwh, '.2f')} kWh"
        if journey.energy_kwh > journey.saving_kwh:  # downhill, a share of it means nothing
            saving += (
                f" ({figure(journey.saving_pct)} ± {figure(journey.saving_uncertainty_pct)} %)"
            )
    overspeed = f"up to {journey.overspeed_kmh:.1f} km/h, for {journey.overspeed_s:.0f} s"
    timed = "on the train" if latency.source == "recorded" else "in this replay"
    replans = f"{latency.replans:,}"
    if latency.replans:
        replans += f", median {latency.median_ms:.2f} ms, longest {latency.max_ms:.2f} ms {timed}"
    return [
        ("Energy as driven", figure(journey.energy_kwh, "z.2f", "kWh")),
        ("Optimum, same times", figure(journey.optimum_kwh, "z.2f", "kWh")),
        ("Saving to be had", saving),
        ("Arrival", "not in the log" if journey.arrival_s is None else moment(journey.arrival_s)),
        ("Overspeed", overspeed if journey.overspeed_s else "none"),
        ("Advice followed", figure(journey.advice_followed_pct, ".0f", "% of the time")),
        ("Re-plans", replans),
        ("Deadline misses", f"{journey.deadline_misses:,} (over {latency.deadline_ms:g} ms)"),
    ]


def call_grid(journey: JourneyScore) -> Grid:
    rows = [
        (
            call.name if call.is_stop else f"{call.name} (pass)",
            "not made" if call.arrival_s is None else moment(call.arrival_s),
            figure(call.delay_s, "+z.1f"),
            figure(call.stop_error_m, "+z.1f"),
        )
        for call in journey.calls
    ]
    return Grid(("Call", "Arrival", "Late s", "Overrun m"), list(rows))


def run_grid(journey: JourneyScore) -> Grid:
    rows = [
        (
            f"{run.from_m:z,.0f} to {run.to_m:z,.0f} m",
            figure(run.running_time_s),
            figure(run.energy_kwh, "z.2f"),
            figure(run.optimum_kwh, "z.2f"),
            figure(None if run.optimum_kwh is None else run.energy_kwh - run.optimum_kwh, "z.2f"),
            figure(run.saving_uncertainty_kwh, ".2f"),
        )
        for run in journey.runs
    ]
    return Grid(("Run", "Time s", "Driven kWh", "Optimum kWh", "Lost kWh", "±"), list(rows))


def loss_grid(journey: JourneyScore) -> Grid:
    rows = [
        (
            f"{number}. {loss.from_m:z,.0f} to {loss.to_m:z,.0f} m",
            _DRIVING[loss.driving],
            f"{loss.speed_kmh:.0f}",
            f"{loss.optimum_kmh:.0f}",
            figure(loss.lost_kwh, ".2f"),
        )
        for number, loss in enumerate(journey.losses, 1)
    ]
    return Grid(("Most was lost", "While", "Top km/h", "Optimum km/h", "kWh"), list(rows), left=2)


def caution(journey: JourneyScore) -> str:
    if not journey.guessed:
        return ""
    tables = ", ".join(name.replace("_", " ") for name in journey.guessed)
    return (
        f"Guessed from a ride: {tables}. The ± covers the log's noise, and not these guesses or "
        "the train's figures. Check the limits before any use on a train."
    )


def fleet_grid(summary: Summary) -> Grid:
    headings = ("Log", "Result", "kWh", "Optimum", "Saving %", "±", "Late s", "Over km/h")
    rows: list[tuple[str, ...]] = []
    for log in summary.logs:
        rows += [
            (
                log.file if len(log.journeys) == 1 else f"{log.file} ({journey.journey or number})",
                verdict(log),
                figure(journey.energy_kwh, "z.2f"),
                figure(journey.optimum_kwh, "z.2f"),
                figure(journey.saving_pct),
                figure(journey.saving_uncertainty_pct),
                figure(journey.delay_s, "+z.1f"),
                figure(journey.overspeed_kmh),
                figure(journey.advice_followed_pct, ".0f"),
                str(journey.deadline_misses),
            )
            for number, journey in enumerate(log.journeys, 1)
        ] or [(log.file, verdict(log), *"-" * 8)]
    return Grid((*headings, "Followed %", "Misses"), rows, left=2)


def totals(summary: Summary) -> str:
    words = [f"{_count(summary.journeys, 'journey')} in {_count(len(summary.logs), 'log')}"]
    if summary.energy_kwh is not None:
        words.append(f"{summary.energy_kwh:,.1f} kWh as driven")
    if summary.saving_kwh is not None:
        doubt = figure(summary.saving_uncertainty_kwh, ",.1f")
        words.append(f"{summary.saving_kwh:z,.1f} ± {doubt} kWh to be saved")
    return f"{', '.join(words)}; {summary.failed:,} failed, {summary.unreadable:,} unreadable"


def findings(log: LogResult) -> Iterator[tuple[str, str]]:
    """Each a verdict and a sentence."""
    if log.error:
        yield "unreadable", log.error
    for check in log.checks:
        yield "passed" if check.passed else "FAILED", f"{check.name}: {check.detail}"
    if log.advice and not log.advice.exact:
        yield "compared", _loosely(log.advice)


def replay_text(summary: Summary) -> str:
    blocks = _one_log(summary.logs[0]) if len(summary.logs) == 1 else _many_logs(summary)
    return "\n\n".join(filter(None, blocks))


def _one_log(log: LogResult) -> Iterator[str]:
    for journey in log.journeys:
        title = log.file + (f", journey {journey.journey}" if journey.journey else "")
        yield "\n".join(
            [printable(title), *(f"  {name:21}{text}" for name, text in facts(journey))]
        )
        grids = call_grid(journey), run_grid(journey), loss_grid(journey)
        yield from (columns(*grid) for grid in grids if grid.rows)
        yield fill(caution(journey), 100)
    yield "\n".join(printable(f"{word}  {text}") for word, text in findings(log))


def _many_logs(summary: Summary) -> Iterator[str]:
    yield columns(*fleet_grid(summary))
    yield "\n".join(
        printable(f"{word}  {text}" if log.error else f"{word}  {log.file}: {text}")
        for log in summary.logs
        for word, text in findings(log)
        if word != "passed"
    )
    yield totals(summary)


def _loosely(advice: Agreement) -> str:
    first = f". The first is {advice.first_difference}" if advice.different else ""
    return (
        f"{advice.different:,} of {advice.inputs:,} differ from the recorded advice, "
        f"which this replay need not match throughout{first}"
    )


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"
