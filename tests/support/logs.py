"""Simulated journeys, as journals and as a recorder's exports."""

import json
from contextlib import contextmanager
from functools import cache
from itertools import chain, repeat
from pathlib import Path

import numpy as np

from advisor.formats.journals.journal import Header, Timing, make_entry, write_journal
from advisor.formats.scenarios.load import load_scenario
from advisor.guidance.advisor import Advisor
from advisor.simulation.loop import settings_for, simulate
from tests.support.loops import with_events

GOLDEN = Path(__file__).resolve().parents[1] / "golden"
BRANCH = GOLDEN / "scenario.yaml"
HEADINGS = "time_s,position_m,speed_kmh"
LATER = {"position_m": 11600, "timetable": [{"at": "Mill", "arrive": 105, "depart": 120}]}


def branch(*events, period_s=1.0):
    """Quarry (12,000 m) at 0 s, Mill (10,900 m) from 95 to 110 s, Wharf (10,000 m) at 200 s."""
    return with_events(load_scenario(BRANCH), {"sensor": {"period_s": period_s}}, *events)


def record(path, scenario, driver="ato", seed=0):
    """Writes a journal as `advisor simulate --record` does, and gives the simulator's result."""
    result, exchanges = simulate(scenario, driver, seed)
    write_journal(path, Header(scenario=scenario, settings=settings_for(driver)), exchanges)
    return result


@cache
def inputs():
    """Every message of an advised run with a schedule change."""
    return [message for message, _ in simulate(branch(LATER))[1]]


def answer(messages, scenario=None, cut_after=None, memory=None):
    """What the service would hand its journal, if each deadline ran out after so many checks."""
    timings = []

    @contextmanager
    def budget(_):
        answers = repeat(True) if cut_after is None else chain([True] * cut_after, repeat(False))
        given = []
        yield lambda: given.append(next(answers)) or given[-1]
        missed = False in given
        timings.append(Timing(sum(given), missed, 0.06 if missed else 0.0004))

    core = Advisor(scenario or branch(), budget=budget, memory=memory)
    for message in messages:
        timings.clear()
        yield message, core.handle(message), tuple(timings), core.memory


def record_with_deadline(path, messages, cut_after):
    entries = (make_entry(n, *x[:3]) for n, x in enumerate(answer(messages, None, cut_after)))
    header = Header(scenario=branch(), deadline_ms=50)
    path.write_bytes(header.encode() + b"".join(entry.encode() for entry in entries))


def edit_lines(path, change):
    """`change` alters the list of a JSON Lines file's objects in place."""
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    change(lines)
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))


@cache
def unadvised():
    return simulate(branch(), "steady")[0]


def rows_of(result):
    """Seconds, metres and km/h."""
    return np.array([sample[:3] for sample in result.samples])


def write_export(path, rows, headings=HEADINGS, form=lambda *row: [f"{x:.3f}" for x in row]):
    lines = [headings, *(",".join(map(str, form(*row))) for row in rows)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path
