"""IPOPT and Fatrop, each made as quick as it can be for a given accuracy."""

from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

from advisor.baselines.driving import Driver
from advisor.baselines.journey import Unsuited
from advisor.baselines.methods.fatrop import TUNINGS, Stages
from advisor.baselines.methods.ipopt import Transcription, fine_cells
from advisor.baselines.scoring import Score, score
from advisor.baselines.timing import timed

GROWTH = 1.3  # from one grid to the next

Peer = TypeVar("Peer", Transcription, Stages)
IsGood = Callable[[Score], bool]


class Attempt(NamedTuple, Generic[Peer]):
    """A program whose run keeps the rules."""

    program: Peer
    cells: int
    """As asked for."""
    setup_ms: float
    score: Score


def attempt(kind: type[Peer], driver: Driver, cells: int, *, lean: bool) -> Attempt[Peer] | None:
    program, setup_ms = timed(lambda: kind(driver, cells, lean=lean))
    result = _solved(program)
    return result and Attempt(program, cells, setup_ms, result)


def ever_finer(kind: type[Peer], driver: Driver, coarsest: int = 0) -> Iterator[Attempt[Peer]]:
    """Up to twice the grid that is fine enough for a reference."""
    journey = driver.journey
    cells = max(len(journey.changes()) / 2, 10 * len(journey.legs()), coarsest)
    while cells < 2 * fine_cells(journey):
        wanted, cells = round(cells), cells * GROWTH
        tries = (attempt(kind, driver, wanted, lean=lean) for lean in (True, False))
        if found := next(filter(None, tries), None):
            yield found


def at_its_best(first: Attempt[Stages], is_good: IsGood) -> Attempt[Stages]:
    """Compiled to C, and with the options that need the fewest iterations on this very problem."""
    program, sound = first.program, []
    program.compile()
    for number, tuning in enumerate(TUNINGS):
        program.tune(tuning)
        if (result := _solved(program)) and (is_good(result) or not number):
            sound.append((program.iterations, number, result))
    _, best, result = min(sound)
    program.tune(TUNINGS[best])
    return first._replace(score=result)


def _solved(program: Transcription | Stages) -> Score | None:
    try:
        result = score(program.journey, program.run(program.solve()))
    except Unsuited:
        return None
    return result if result.keeps_rules else None
