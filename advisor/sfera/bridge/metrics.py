"""What Prometheus is told of the bridge."""

from enum import StrEnum

from prometheus_client import CollectorRegistry, Counter, Gauge, disable_created_metrics

PREFIX = "advisor_sfera"


class Fault(StrEnum):
    UNREADABLE = "unreadable"
    REFUSED = "refused"
    UNUSABLE = "unusable"
    REJECTED = "rejected"
    STATE = "state"
    INTERNAL = "internal"


class Metrics:
    def __init__(self, train_id: str) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry, self._train_id = CollectorRegistry(), train_id
        self.connected = self._gauge("connected", "1 while the trackside's broker is connected.")
        self.session = self._gauge("session_open", "1 while a handshake stands on a live link.")
        self.current = self._gauge("journey_in_use", "1 while the service runs the newest journey.")
        self.missing = self._gauge("segments_missing", "Segments that the newest journey awaits.")
        messages = self._counter("messages", "Messages from and to the trackside.", "direction")
        self.received, self.sent = (messages.labels(train_id, way) for way in ("in", "out"))
        faults = self._counter("errors", "Failures that the bridge outlived.", "cause")
        self.errors = {fault: faults.labels(train_id, fault) for fault in Fault}

    def _gauge(self, name: str, text: str) -> Gauge:
        return Gauge(name, text, ["train"], PREFIX, registry=self.registry).labels(self._train_id)

    def _counter(self, name: str, text: str, label: str) -> Counter:
        return Counter(name, text, ["train", label], PREFIX, registry=self.registry)
