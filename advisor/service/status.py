"""What the service says of itself."""

from enum import StrEnum

from advisor.model.messages import Message


class State(StrEnum):
    READY = "ready"
    DEGRADED = "degraded"
    OFFLINE = "offline"


class Status(Message):
    """Whether advice is being given. Show it only while `ready`, or `still_advising`."""

    state: State
    reason: str
    """For people: its words may change."""
    still_advising: bool = False
    """The service is `degraded`, but its advice is sound."""
    instance: str | None = None
    """Made up at each start, so that two services for one train can tell each other apart."""

    def encode(self, instance: str | None = None) -> bytes:
        signed = self.model_copy(update={"instance": instance})
        return signed.model_dump_json(exclude_defaults=True).encode()


def _degraded(reason: str, still_advising: bool = False) -> Status:
    return Status(state=State.DEGRADED, reason=reason, still_advising=still_advising)


STARTING = Status(state=State.OFFLINE, reason="starting")
CONNECTING = Status(state=State.OFFLINE, reason="waiting for the broker")
NO_BROKER = Status(state=State.OFFLINE, reason="no connection to the broker")
CHECKING = Status(state=State.OFFLINE, reason="checking the path through the broker")
READY = Status(state=State.READY, reason="compiled and subscribed")
READY_WITHOUT_ORDERS = Status(
    state=State.READY, reason="saved orders were lost, so a speed restriction may be missing"
)
READY_ELSEWHERE = Status(
    state=State.READY, reason="speed restrictions of another line are kept, and do not apply here"
)
NO_ECHO = _degraded(
    "the broker does not pass this train's topics: check its ACL, and that the user name "
    "matches the train id, capitals included"
)
DUPLICATED = _degraded("another service is running with this train id")
SILENT = _degraded("no usable position is arriving")
FAULTY = _degraded("an internal error; see the service's log")
UNSAVED = _degraded("the state cannot be saved, so a restart could lose a change", True)
STOPPED = Status(state=State.OFFLINE, reason="shut down")
LOST = Status(state=State.OFFLINE, reason="the broker lost the service")
