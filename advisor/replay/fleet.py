"""Runs many logs: here, in a pool of processes, or on a Dask cluster."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import get_context
from signal import SIG_IGN, SIGINT, signal

from advisor.errors import InputError, require_extra
from advisor.replay.job import Job, failure, run_job
from advisor.replay.results import LogResult

BYTES_A_PROCESS = 2_000_000  # less work than this does not repay starting a process
WAITING_A_WORKER = 4
CONNECT_S = 10
WORKERS_WITHIN_S = 60

Finished = Iterator[tuple[int, LogResult]]
"""Each job's place in the list, with its result, as they finish."""


def run_here(jobs: Sequence[Job], processes: int | None = None) -> Finished:
    """By default on as many cores as the work can keep busy."""
    processes = min(processes or _worthwhile(jobs), len(jobs))
    if processes <= 1:
        yield from enumerate(map(run_job, jobs))
        return
    waiting = dict(enumerate(jobs))
    while waiting:
        with _pool(processes) as pool:
            for place, result in _run_on(pool, dict(waiting), processes):
                del waiting[place]
                yield place, result
        if waiting:  # a process was killed, perhaps for want of memory: find out by which log
            for place in list(waiting)[: WAITING_A_WORKER * processes]:
                job = waiting.pop(place)
                with _pool(1) as pool:
                    lost = (place, failure(job, "the process that was replaying it was killed"))
                    yield next(_run_on(pool, {place: job}, 1), lost)


def run_on_cluster(jobs: Sequence[Job], address: str) -> Finished:
    """The workers open the files themselves, so they must see them at the same paths."""
    require_extra("cluster", "Replaying on a cluster", "dask", "distributed")
    from distributed import Client

    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers here ({error})", address) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKERS_WITHIN_S)
        except TimeoutError:
            raise InputError(f"no worker joined in {WORKERS_WITHIN_S} s", address) from None
        threads = sum(client.nthreads().values())
        sent = dict(enumerate(map(_with_whole_paths, jobs)))
        yield from _run_on(client.get_executor(pure=False), sent, threads)


def _pool(processes: int) -> ProcessPoolExecutor:
    # Spawned, as a fork would copy the progress bar's thread's locks. Ctrl-C is the parent's.
    return ProcessPoolExecutor(processes, get_context("spawn"), signal, (SIGINT, SIG_IGN))


def _run_on(executor: Executor, jobs: dict[int, Job], workers: int) -> Finished:
    """Only a few jobs are out at once, which bounds memory. Ends early if a pool breaks."""
    out: dict[Future[LogResult], int] = {}

    def finished() -> Finished:
        for future in wait(out, return_when=FIRST_COMPLETED).done:
            place = out.pop(future)
            try:
                result = future.result()
            except BrokenProcessPool:
                raise
            except Exception as error:
                result = failure(jobs[place], f"its worker failed: {error!r}")
            yield place, result

    with _cancelling(out):
        for place, job in jobs.items():
            out[executor.submit(run_job, job)] = place
            if len(out) >= WAITING_A_WORKER * workers:
                yield from finished()
        while out:
            yield from finished()


@contextmanager
def _cancelling(futures: dict[Future[LogResult], int]) -> Iterator[None]:
    try:
        yield
    except BrokenProcessPool:
        pass
    finally:
        for future in futures:
            future.cancel()


def _worthwhile(jobs: Sequence[Job]) -> int:
    size = sum(part.stat().st_size for job in jobs for part in job.log.parts if part.is_file())
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, max(size // BYTES_A_PROCESS, len(jobs) // 20)))


def _with_whole_paths(job: Job) -> Job:
    log = job.log._replace(parts=tuple(part.absolute() for part in job.log.parts))
    return job._replace(log=log, expected=job.expected and job.expected.absolute())
