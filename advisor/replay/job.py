"""One log, from file to verdict. This is the work that a process or a cluster is handed."""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from advisor import __version__
from advisor.errors import InputError
from advisor.formats.journals.expectation import (
    SUFFIX,
    encode_advice,
    read_expectation,
    write_expectation,
)
from advisor.formats.logs.ordering import in_order
from advisor.formats.notes import gathered_notes, note
from advisor.guidance.settings import GuidanceSettings
from advisor.replay.comparison import Comparison
from advisor.replay.gate import Thresholds, check_thresholds
from advisor.replay.harness import Start, Step, rerun
from advisor.replay.results import Agreement, Check, JourneyScore, LogResult
from advisor.replay.scoring import score_journey
from advisor.replay.sources import Log, Reading, Source, open_log
from advisor.replay.stages import find_stages
from advisor.replay.trip import Trip

MOST_CHARTS = 12  # for one log


class Options(NamedTuple):
    reading: Reading = Reading()
    settings: GuidanceSettings | None = None
    """In place of a journal's own."""
    deadline_ms: float = 50.0
    """For re-plans that are timed in the replay."""
    tolerance: float = 0.1
    thresholds: Thresholds = Thresholds()
    update: bool = False


class Job(NamedTuple):
    log: Log
    options: Options
    expected: Path | None = None
    charts: bool = False


def make_jobs(
    logs: Sequence[Log], options: Options, expect: Path | None, from_folder: bool
) -> list[Job]:
    """`expect` is a file for one log, or a folder that mirrors the logs' names."""
    if expect is None:
        return [Job(log, options) for log in logs]
    if len(logs) == 1 and not from_folder and not expect.is_dir():
        return [Job(logs[0], options, expect)]
    if expect.exists() and not expect.is_dir():
        raise InputError("for several logs, --expect names a folder", expect)
    jobs: dict[Path, Job] = {}
    for log in logs:
        stored = expect / log.name.with_name(log.name.stem + SUFFIX)
        if stored in jobs:
            cause = f"{jobs[stored].log.path} and {log.path} would share this file: rename one"
            raise InputError(cause, stored)
        jobs[stored] = Job(log, options, stored)
    return list(jobs.values())


def run_job(job: Job) -> LogResult:
    """Never raises: one bad log must not end a night's work."""
    path, began = job.log.path, time.perf_counter()
    with gathered_notes() as held:
        try:
            result = _replay(job)
        except InputError as error:
            cause = InputError(error.cause, error.file or path, error.place)
            return LogResult(file=_printable(path), error=_printable(cause))
        except OSError as error:
            cause = InputError(error.strerror or str(error), error.filename or path)
            return LogResult(file=_printable(path), error=_printable(cause))
        except Exception as error:
            return failure(job, f"an internal error, which is a fault in advisor: {error!r}")
        finally:
            notes = held.copy()
            held.clear()
    told = (_printable(line.removeprefix("note: ").removeprefix(f"{path}: ")) for line in notes)
    facts = {"notes": tuple(dict.fromkeys(told)), "seconds": time.perf_counter() - began}
    return result.model_copy(update=facts)


def failure(job: Job, cause: str) -> LogResult:
    return LogResult(file=_printable(job.log.path), error=_printable(f"{job.log.path}: {cause}"))


def _printable(text: object) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def _replay(job: Job) -> LogResult:
    source = open_log(job.log, job.options.reading)
    judge = _AdviceJudge(job, is_journal=source.stages is None)
    journeys: list[JourneyScore] = []
    for trip in _trips(source, judge, job):
        chart = job.charts and len(journeys) < MOST_CHARTS
        if score := _score(trip, source, chart, job.log.path):
            journeys.append(score)
    if not journeys:
        note("there is no journey to score", job.log.path)
    agreement, checks = judge.finish()
    return LogResult(
        file=_printable(job.log.path),
        advice=agreement,
        checks=(*checks, *check_thresholds(journeys, job.options.thresholds)),
        journeys=tuple(journeys),
    )


def _trips(source: Source, judge: "_AdviceJudge", job: Job) -> Iterator[Trip]:
    """One at a time, so that memory is bounded by the longest journey and not by the journal."""
    options, is_journal = job.options, source.stages is None
    trip: Trip | None = None
    for event in rerun(source.records, options.settings):
        if isinstance(event, Start):
            if is_journal:
                _tell_standing(event, job)
            if trip and trip.carries_on(event):
                trip.resume(event)
                continue
            if trip:
                yield trip
            trip = Trip(event, options.deadline_ms, is_journal)
        elif trip:
            if event.begins_journey:
                if event.entry.position:  # the arrival that began it also ends the one before
                    trip.add(event._replace(memory=trip.memory))
                yield trip
                trip = Trip(trip.start._replace(memory=event.memory), options.deadline_ms, True)
            judge.add(event)
            trip.add(event)
    if trip:
        yield trip


def _tell_standing(start: Start, job: Job) -> None:
    header, path = start.header, job.log.path
    if header.version != __version__:
        note(f"recorded by advisor {header.version}, and replayed by {__version__}", path)
    given = job.options.reading.scenario
    if given and given.model_copy(update={"events": header.scenario.events}) != header.scenario:
        note("a journal is replayed with its own scenario, which is not that of --scenario", path)
    if not start.as_recorded:
        note("replayed under other settings, so its advice may rightly differ", path)
    elif header.first:
        note(
            f"the entries just before {header.first:,} were lost or rotated away, so until the "
            "next journey the replay knows less than the service did, and may rightly differ",
            path,
        )


def _score(trip: Trip, source: Source, chart: bool, path: Path) -> JourneyScore | None:
    try:
        stages = source.stages or [
            stage
            for scenario, made, sent in trip.spells()
            if len(sent.time) >= 3
            for stage in find_stages(in_order(sent, path), scenario, path, made)
        ]
    except InputError as error:  # its advice can be replayed all the same
        note(f"a journey is not scored: {error.cause}", path)
        return None
    return score_journey(trip, stages, chart, path) if stages else None


class _AdviceJudge:
    """Holds the advice to what is stored, or else to the journal's; or stores it."""

    def __init__(self, job: Job, is_journal: bool) -> None:
        self._job = job
        self._encoded: list[str] | None = [] if job.options.update else None
        self._stored = self._comparison = None
        self._inputs = self._matched = 0
        if job.expected and not job.options.update:
            self._stored = read_expectation(job.expected)
            self._comparison = Comparison("stored", job.options.tolerance)
        elif is_journal and not job.expected:
            self._comparison = Comparison("journal", job.options.tolerance)

    def add(self, step: Step) -> None:
        advice = step.response.advice
        self._inputs += 1
        if self._encoded is not None:
            self._encoded.append(encode_advice(advice))
        elif self._comparison and self._stored is None:
            self._comparison.add(step.entry, step.entry.advice, advice, step.exact)
        elif self._comparison and self._stored:
            for expected in self._stored:
                self._matched += 1
                self._comparison.add(step.entry, expected, advice, exact=True)
                break

    def finish(self) -> tuple[Agreement | None, list[Check]]:
        job, comparison = self._job, self._comparison
        if job.expected and self._encoded is not None:
            write_expectation(job.expected, self._encoded)
            note(f"stored the advice for {self._inputs:,} inputs in {job.expected}", job.log.path)
        if comparison is None:
            return None, []
        if self._stored:
            comparison.add_miscount(self._matched + sum(1 for _ in self._stored), self._inputs)
        agreement = comparison.result()
        if comparison.faults:
            detail = (
                f"{comparison.faults:,} of {comparison.held:,} differ. "
                f"The first is {agreement.first_difference}"
            )
        elif comparison.held:
            detail = f"all {comparison.held:,} agree"
        else:
            return agreement, []
        name = "stored advice" if self._stored else "recorded advice"
        return agreement, [Check(name=name, passed=not comparison.faults, detail=detail)]
