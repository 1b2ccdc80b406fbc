"""What the service says of itself."""

from enum import StrEnum

from advisor.model.messages import Message


class State(StrEnum):
    READY = "ready"
    DEGRADED = "degraded"
    OFFLINE = "offline"


class Status(Message):
    """Whether advice is being given. Show advice and the plan only while this is `ready`."""

    state: State
    reason: str
    """For people: its words may change."""


STARTING = Status(state=State.OFFLINE, reason="starting")
CONNECTING = Status(state=State.OFFLINE, reason="waiting for the broker")
NO_BROKER = Status(state=State.OFFLINE, reason="no connection to the broker")
READY = Status(state=State.READY, reason="compiled and subscribed")
SILENT = Status(state=State.DEGRADED, reason="no usable position is arriving")
FAULTY = Status(state=State.DEGRADED, reason="an internal error; see the service's log")
STOPPED = Status(state=State.OFFLINE, reason="shut down")
LOST = Status(state=State.OFFLINE, reason="the broker lost the service")
