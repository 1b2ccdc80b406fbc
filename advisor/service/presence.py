"""What the service learns by listening to its own status topic.

A broker may grant a subscription and then drop the traffic, so the path counts as proven only once
the service's own status has come back. A status signed by anyone else shows a second service for
this train. The two share a client id and push each other off the broker, so each finds the other's
status retained when it returns. Times are by `time.monotonic`.
"""

import math
import secrets

from pydantic import ValidationError

from advisor.service import status
from advisor.service.connection import CONNECT_TIMEOUT_S, RETRY_S, Delivery
from advisor.service.status import State, Status

ECHO_WITHIN_S = 3.0
REPEAT_S = 1.0
OTHER_RETURNS_S = 3 * RETRY_S
OTHER_GONE_S = CONNECT_TIMEOUT_S + OTHER_RETURNS_S


class Presence:
    def __init__(self) -> None:
        self.instance = secrets.token_hex(4)
        self._said = b""
        self._said_at = self._connected_at = -math.inf
        self._is_proven = self._was_proven = False
        self._other_until = self._wait_until = -math.inf

    def connected(self, now: float) -> None:
        self._is_proven, self._said, self._connected_at = False, b"", now

    def sign(self, said: Status, now: float) -> bytes:
        """The payload to publish. That of a shutdown names no instance, as none is left."""
        self._said_at = now
        self._said = said.encode(None if said is status.STOPPED else self.instance)
        return self._said

    def hear(self, delivery: Delivery) -> None:
        try:
            heard = Status.model_validate_json(delivery.payload)
        except ValidationError:
            return
        if heard.instance == self.instance:
            if delivery.payload == self._said and not delivery.retained:
                self._is_proven = self._was_proven = True
        elif heard == status.STOPPED:
            self._said = self._said if delivery.retained else b""  # it has overwritten ours
        elif self._was_proven:
            self._other_until = delivery.received + OTHER_GONE_S
        elif heard.state is not State.OFFLINE:
            # Either an earlier service lost power with the broker, or we have just displaced one.
            self._wait_until = delivery.received + OTHER_RETURNS_S

    def is_alone(self, now: float) -> bool:
        return now >= max(self._other_until, self._wait_until)

    def doubt(self, now: float) -> Status | None:
        """Why the service may not call itself ready, if it may not."""
        if now < self._other_until:
            return status.DUPLICATED
        if not self._is_proven and now > self._connected_at + ECHO_WITHIN_S:
            return status.NO_ECHO
        return None if self._is_proven and self.is_alone(now) else status.CHECKING

    def must_repeat(self, now: float) -> bool:
        """Only a new status reveals a mended ACL, or a second service with another client id."""
        return not self._said or (self.doubt(now) is not None and now > self._said_at + REPEAT_S)
