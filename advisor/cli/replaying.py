"""What `advisor replay` does once its flags are understood."""

import json
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from advisor.cli.compiling import compile_planner
from advisor.errors import InputError
from advisor.formats.files.output import write_file
from advisor.formats.notes import gathered_notes, note
from advisor.replay.fleet import Finished, run_here, run_on_cluster
from advisor.replay.job import Job, run_job
from advisor.replay.results import LogResult, Summary, summarise
from advisor.replay.sources import open_log
from advisor.report.junit import junit_xml
from advisor.report.replay_report import MOST_DRAWN, check_report, report_html
from advisor.report.replay_text import replay_text
from advisor.service.playback import play
from advisor.service.settings import Settings

MOST_NOTES = 20


class Outputs(NamedTuple):
    as_json: bool
    junit: Path | None
    report: Path | None


def replay_all(
    jobs: list[Job], processes: int | None, scheduler: str | None, outputs: Outputs
) -> int:
    """Gives the exit status."""
    if outputs.report:
        check_report()
        jobs[:MOST_DRAWN] = (job._replace(charts=True) for job in jobs[:MOST_DRAWN])
    if scheduler:
        finished = run_on_cluster(jobs, scheduler)
    else:
        compile_planner()  # once here, or else every process would
        finished = run_here(jobs, processes)
    summary = summarise(_with_progress(finished, len(jobs)))
    if outputs.junit:
        write_file(outputs.junit, junit_xml(summary.logs))
    if len(jobs) == 1 and summary.logs[0].error:
        raise InputError(summary.logs[0].error)
    if outputs.report:
        write_file(outputs.report, report_html(summary))
    _tell_notes(summary.logs)
    _print(summary, outputs.as_json)
    return 2 if summary.unreadable else 1 if summary.failed else 0


def play_live(jobs: Sequence[Job], settings: Settings, speed: float, as_json: bool) -> None:
    if len(jobs) > 1:
        raise InputError(f"--broker plays one log, not {len(jobs):,}")
    job, topics = jobs[0], settings.topics
    compile_planner()
    result = run_job(job)  # first, so that nothing of a damaged log is sent
    if result.error:
        raise InputError(result.error)
    with gathered_notes():
        source = open_log(job.log, job.options.reading)
    played, summary = play(source.records, settings, speed), summarise([result])
    if as_json:
        driven = {"energy_kwh": summary.energy_kwh, "arrival_s": summary.arrival_s}
        print(json.dumps({**driven, "sent": played.sent, "advice_heard": played.advice_heard}))
    else:
        print(
            f"Sent {played.sent:,} messages for train {topics.train_id}, "
            f"and heard advice {played.advice_heard:,} times."
        )


def _with_progress(finished: Finished, count: int) -> list[LogResult]:
    """In the order of the jobs. Where stderr is no terminal, a line marks each tenth."""
    console, results = Console(stderr=True), {}
    bar = (*Progress.get_default_columns(), MofNCompleteColumn())
    hidden = count == 1 or not console.is_terminal
    progress = Progress(*bar, console=console, transient=True)
    with nullcontext() if hidden else progress:  # disabled, older rich still prints a blank line
        task = progress.add_task("Replaying", total=count)
        for done, (place, result) in enumerate(finished, 1):
            results[place] = result
            progress.advance(task)
            if hidden and count >= 20 and 10 * done // count > 10 * (done - 1) // count:
                print(f"Replayed {done:,} of {count:,} logs", file=sys.stderr, flush=True)
    return [results[place] for place in range(count)]


def _tell_notes(logs: Sequence[LogResult]) -> None:
    """A note that many logs share is told once."""
    counts = Counter(text for log in logs for text in log.notes)
    first = {text: log.file for log in reversed(logs) for text in log.notes}
    most = MOST_NOTES if len(logs) > 1 else None
    for text, count in counts.most_common(most):
        note(text, first[text] + (f" and {count - 1:,} more" if count > 1 else ""))
    if most and len(counts) > most:
        note(f"{len(counts) - most:,} more notes are in --json, --junit and --report")


def _print(summary: Summary, as_json: bool) -> None:
    if not as_json:
        print(replay_text(summary))
        return
    print(json.dumps(summary.model_dump(), allow_nan=False))
    for log in summary.logs:
        if log.error:
            print(f"advisor: {log.error}", file=sys.stderr)
