"""Sends schedule changes and authorities to trains, from the trackside."""

import json
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from advisor.errors import InputError
from advisor.model.messages import Advice, Authority, Schedule
from advisor.service.connection import Connection
from advisor.service.parsing import TOPIC_OF
from advisor.service.presence import ECHO_WITHIN_S
from advisor.service.settings import BrokerSettings
from advisor.service.topics import Topic, Topics, check_level

RETAINED_WAIT_S = 0.5
REVISION_FIELDS = {Topic.PLAN: "schedule_revision", Topic.SCHEDULE: "revision"}


Addressed = tuple[str, Schedule | Authority]
"""With the id of its train."""


class Holding(NamedTuple):
    """An authority that stands until another train is seen to have moved on."""

    train_id: str
    authority: Authority
    behind: str
    has_moved_on: Callable[[float], bool]
    """Given that train's post."""


def message_lines(broker: BrokerSettings, orders: Iterable[Addressed]) -> str:
    """JSON Lines: each message's topic and payload."""
    messages = (
        {"topic": topic, "payload": json.loads(payload)}
        for topic, payload in _messages(broker, orders)
    )
    return "".join(json.dumps(message, ensure_ascii=False) + "\n" for message in messages)


def publish_schedules(
    broker: BrokerSettings, schedules: Mapping[str, Schedule]
) -> dict[str, Schedule]:
    """Retained, so that a train out of reach gets its own later. Gives them as they were sent.

    A train ignores a revision that is not above its own, so each is raised where the train's
    retained plan or schedule shows that it must be.
    """
    fields = {
        _topics(broker, train)[topic]: (train, field)
        for train in schedules
        for topic, field in REVISION_FIELDS.items()
    }
    sent = dict(schedules)
    with Connection(broker, dict.fromkeys(fields, 0)) as connection:
        connection.connect()
        while retained := [each for each in connection.poll(RETAINED_WAIT_S) if each.retained]:
            for delivery in retained:
                with suppress(ValueError, LookupError, TypeError, RecursionError):
                    train, field = fields[delivery.topic]
                    revision = max(json.loads(delivery.payload)[field] + 1, sent[train].revision)
                    sent[train] = Schedule.model_validate(
                        sent[train].model_dump() | {"revision": revision}
                    )
        _deliver(connection, broker, dict(_messages(broker, sent.items())))
    return sent


def publish_authorities(broker: BrokerSettings, holdings: Iterable[Holding]) -> None:
    """Retained. Returns once each has been lifted, which only the train ahead can bring about."""
    held = {_topics(broker, each.behind)[Topic.ADVICE]: each for each in holdings}
    echoes = [_topics(broker, each.train_id)[Topic.AUTHORITY] for each in held.values()]
    with Connection(broker, dict.fromkeys((*held, *echoes), 0)) as connection:
        connection.connect()
        orders = [(each.train_id, each.authority) for each in held.values()]
        _deliver(connection, broker, dict(_messages(broker, orders)))
        while held:
            for delivery in connection.poll(RETAINED_WAIT_S):
                try:
                    holding = held[delivery.topic]
                    advice = Advice.model_validate_json(delivery.payload)
                except (KeyError, ValueError):
                    continue
                if advice.position_m is not None and holding.has_moved_on(advice.position_m):
                    lifted = Authority(time=max(advice.time, holding.authority.time), end_m=None)
                    lift = _messages(broker, [(holding.train_id, lifted)])
                    _deliver(connection, broker, dict(lift))
                    del held[delivery.topic]


def _deliver(connection: Connection, broker: BrokerSettings, messages: dict[str, str]) -> None:
    taken = [connection.publish(*each, qos=1, retain=True) for each in messages.items()]
    if not (all(taken) and connection.flush()):
        raise InputError(f"not every message was accepted: {connection.problem}", broker.url)
    if broker.protocol == "5":
        return
    # MQTT 3.1.1 acknowledges even what the ACL drops, so wait to receive each one back.
    unheard = {(topic, payload.encode()) for topic, payload in messages.items()}
    give_up = time.monotonic() + ECHO_WITHIN_S
    while unheard and (left := give_up - time.monotonic()) > 0:
        unheard -= {(each.topic, each.payload) for each in connection.poll(left)}
    if unheard:
        cause = (
            f"the message on {min(unheard)[0]} did not come back, so it may not have been "
            "accepted: the broker's ACL must let this user write and read it"
        )
        raise InputError(cause, broker.url)


def _messages(broker: BrokerSettings, orders: Iterable[Addressed]) -> list[tuple[str, str]]:
    return [
        (_topics(broker, train)[TOPIC_OF[type(each)]], each.model_dump_json(exclude_defaults=True))
        for train, each in orders
    ]


def _topics(broker: BrokerSettings, train_id: str) -> Topics:
    try:
        return Topics(broker.topic_prefix, check_level(train_id))
    except ValueError as error:
        raise InputError(str(error), place=f"train {train_id[:60]!r}") from None
