"""A change of train, as when units couple or part."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import ValidationError

from advisor.guidance.memory import Memory, Performance, Waiting
from advisor.guidance.response import Refusal, Refused
from advisor.model.messages import TrainChange
from advisor.model.mistakes import mistake_in_train
from advisor.model.scenario import Scenario
from advisor.model.train import Train

# Two ways to say one thing. Giving either clears the other.
ALTERNATIVES = (
    ({"curve_kmh_kn"}, {"max_force_kn", "max_power_kw"}),
    ({"losses_kw"}, {"efficiency"}),
)


def with_train(memory: Memory, train: Train, scenario: Scenario) -> Memory:
    """What was learned of the old train says nothing of another."""
    old = memory.train or scenario.train
    if train == old:
        return memory
    is_renamed = train == old.model_copy(update={"name": train.name})
    performance = memory.performance if is_renamed else Performance()
    return memory.model_copy(update={"train": train, "performance": performance})


def with_next_train(
    waiting: Waiting, change: TrainChange | None, memory: Memory, scenario: Scenario
) -> Waiting:
    """With its train worked out afresh from the running one."""
    changes = waiting.train_changes
    if change:
        changes = (*(each for each in changes if each != change), change)
    train = changed_train(memory.train or scenario.train, changes, scenario) if changes else None
    return waiting.model_copy(update={"train": train, "train_changes": changes})


def changed_train(train: Train, changes: Iterable[TrainChange], scenario: Scenario) -> Train:
    for change in changes:
        train = _named(change, scenario) if isinstance(change, str) else _patched(train, change)
    return train


def _named(name: str, scenario: Scenario) -> Train:
    try:
        return scenario.train_named(name)
    except ValueError as error:
        raise Refused(Refusal.BAD_TRAIN, str(error)) from None


def _patched(train: Train, keys: Mapping[str, Any]) -> Train:
    merged = _merged(train.model_dump(exclude_defaults=True), keys)
    try:
        train = Train.model_validate(merged, extra="ignore")
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
        raise _bad(first["msg"].removeprefix("Value error, "), first["loc"]) from None
    if mistake := mistake_in_train(train):
        raise _bad(mistake.cause, mistake.keys)
    return train


def _merged(old: Any, new: Any) -> Any:
    """As a JSON merge patch: tables merge key by key, `null` clears, and all else replaces."""
    if not isinstance(new, Mapping):
        return new
    merged = dict(old) if isinstance(old, Mapping) else {}
    given = {key for key, value in new.items() if value is not None}
    for pair in ALTERNATIVES:
        for form, other in (pair, pair[::-1]):
            if form & given:
                merged = {key: value for key, value in merged.items() if key not in other}
    merged |= {key: _merged(merged.get(key), value) for key, value in new.items()}
    return {key: value for key, value in merged.items() if value is not None}


def _bad(cause: str, keys: Iterable[str | int]) -> Refused:
    return Refused(Refusal.BAD_TRAIN, f"{'.'.join(map(str, ('train', *keys)))}: {cause}")
