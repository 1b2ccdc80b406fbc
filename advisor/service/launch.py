"""Puts the service together, runs it until it is told to stop, and takes it apart."""

import gc
import logging
import os
import signal
from contextlib import ExitStack, closing

from advisor import __version__
from advisor.formats.journals.journal import Header
from advisor.model.scenario import Scenario
from advisor.planner.warmup import is_compiled, warm_up
from advisor.service.core_runner import CoreRunner
from advisor.service.daemon import Service
from advisor.service.journal import JournalWriter
from advisor.service.logs import start_logging
from advisor.service.metrics import Metrics, Part
from advisor.service.monitor import Health, monitoring
from advisor.service.security import check_security
from advisor.service.self_test import self_test
from advisor.service.settings import Settings
from advisor.service.state import StateStore, state_folder

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)

log = logging.getLogger(__name__)


def serve(scenario: Scenario, settings: Settings) -> None:
    train_id = settings.topics.train_id
    check_security(settings.broker)
    start_logging(settings.log, train_id)
    metrics, health = Metrics(train_id, settings.deadline_ms / 1e3), Health()
    with ExitStack() as stack:
        stack.enter_context(monitoring(settings.metrics, metrics.registry, health))
        fields = {"version": __version__, "broker": settings.broker.url}
        log.info("starting", extra=fields)
        _compile()
        self_test(scenario, settings.guidance)
        folder = state_folder(settings.state_dir, train_id)
        store = StateStore(folder, scenario, metrics.errors[Part.STATE].inc)
        runner = CoreRunner(scenario, settings, stack.enter_context(closing(store)))
        journal = None
        if settings.journal.file:
            header = Header(
                scenario=scenario,
                settings=settings.guidance,
                memory=runner.memory,
                train_id=train_id,
                deadline_ms=settings.deadline_ms,
            )
            journal = JournalWriter(settings.journal, header, metrics.errors[Part.JOURNAL].inc)
            stack.enter_context(journal)
        service = Service(settings, runner, metrics, health, journal)
        signalled: list[int] = []
        for number in STOP_SIGNALS:
            signal.signal(number, lambda number, _: signalled.append(number))
        gc.freeze()  # a full collection of all that numba has loaded would outlast a deadline
        gc.set_threshold(100_000)  # or each row of a line in a message is looked over many times
        service.run(lambda: bool(signalled))


def _compile() -> None:
    # Nothing needs closing yet, and the compiler would ignore an exception.
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: os._exit(0))
    if not is_compiled():
        log.info("compiling the planner, which is done once and can take a minute")
    warm_up()
