"""The envelopes that come from the trackside, and all that the train says to it but its reports."""

import uuid
from collections.abc import Iterable
from enum import IntEnum, StrEnum
from typing import NamedTuple

from advisor.sfera.bridge.settings import Trackside
from advisor.sfera.document import Node, parse, utc
from advisor.sfera.profiles.areas import OUR_MODE
from advisor.sfera.profiles.keys import SEGMENT, Key

VERSIONS = {2: "2.01", 3: "3.00", 4: "4.00"}
ACTIVE, READ_ONLY = OUR_MODE["DAS_drivingMode"], "Read-Only"
SOURCE = "the trackside"


class Kind(StrEnum):
    REQUEST = "Request"
    REPLY = "Reply"
    EVENT = "Event"


class Code(IntEnum):
    """Of an error."""

    WRONG_RECIPIENT = 7
    NOT_TO_SCHEMA = 13
    UNKNOWN_SENDER = 23
    NOT_AUTHORISED = 46
    CANNOT_PROCESS = 50
    WRONG_DATA = 55


class Ending(StrEnum):
    ARRIVED = "End of Journey reached"
    LEFT = "Last SP left"
    ASKED = "DAS-TS/ATO-TS Termination Request"
    STOPPED = "Cab inactive"


class Incoming(NamedTuple):
    kind: Kind
    id: str
    answers: str | None
    time: float
    recipient: str
    device: str | None
    """The only one that it is for."""
    parts: list[Node]
    """What it holds, without header or wrapping."""


class Outgoing(NamedTuple):
    kind: Kind
    body: Node
    id: str
    answers: str | None = None


def read_message(payload: bytes) -> Incoming:
    """Raises InputError."""
    root = parse(payload, SOURCE)
    kind = next((each for each in Kind if root.tag == f"SFERA_G2B_{each}Message"), None)
    if kind is None or (header := root.first("MessageHeader")) is None:
        raise root.error("expected a SFERA message from ground to board, with its header")
    parts = [
        part
        for child in root.children
        if child is not header
        for part in (child.children if child.tag.startswith("G2B_") else [child])
    ]
    time = header.time("timestamp") or 0.0
    return Incoming(
        kind,
        header.need("message_ID")[:64],
        header.get("correlation_ID"),
        min(max(time, 0.0), 1e10),
        header.part("Recipient").text,
        header.get("destinationDevice"),
        parts,
    )


def encode(message: Outgoing, settings: Trackside, device: str, time: float) -> bytes:
    header = Node(
        "MessageHeader",
        Node("Sender", text=settings.company),
        Node("Recipient", text=settings.manager),
        SFERA_version=VERSIONS[settings.sfera_version],
        message_ID=message.id,
        timestamp=utc(time),
        sourceDevice=device,
        correlation_ID=message.answers,
    )
    body = message.body
    is_report = body.tag == "B2G_StatusReport" and message.kind is Kind.EVENT
    if message.kind is not Kind.REQUEST and not (is_report and settings.sfera_version == 2):
        body = Node(f"B2G_{message.kind}Payload", body)
    root = Node(f"SFERA_B2G_{message.kind}Message", header, body)
    return b'<?xml version="1.0" encoding="UTF-8"?>' + root.xml(settings.sfera_version).encode()


def outgoing(kind: Kind, body: Node, answers: str | None = None) -> Outgoing:
    return Outgoing(kind, body, str(uuid.uuid4()), answers)


def train_identification(settings: Trackside) -> Node:
    number, date, additional = settings.train
    return Node(
        "TrainIdentification",
        Node(
            "OTN_ID",
            Node("teltsi_Company", text=settings.company),
            Node("teltsi_OperationalTrainNumber", text=number),
            Node("AdditionalTrainNumber", text=additional) if additional else None,
            Node("teltsi_StartDate", text=date),
        ),
    )


def zone(key: Key, settings: Trackside) -> Node:
    return Node("SP_Zone", Node("IM_ID", text=key.owner or settings.manager))


def handshake(settings: Trackside) -> Node:
    modes = [READ_ONLY] if settings.read_only else [READ_ONLY, ACTIVE]
    offers = (OUR_MODE | {"DAS_drivingMode": mode} for mode in modes)
    return Node(
        "DAS_HandshakeRequest",
        *(Node("DAS_OperatingModesSupported", **offer) for offer in offers),
        statusReportsEnabled=str(not settings.read_only).lower(),
    )


def journey_request(settings: Trackside, version: str | None) -> Node:
    request = Node("JP_Request", train_identification(settings), in_use(version))
    return Node("B2G_Request", request)


def in_use(version: str | None) -> Node | None:
    return Node("JP_InUse", JP_Version=version) if version else None


def profile_request(keys: Iterable[Key], settings: Trackside) -> Node:
    requests = []
    for key in keys:
        operator = Node("TC_RU_ID", text=key.owner or settings.company)
        request = Node(
            f"{key.kind}_Request", zone(key, settings) if key.kind == SEGMENT else operator
        )
        given = {"ID": key.id, "VersionMajor": key.major, "VersionMinor": key.minor}
        request.attributes = {f"{key.kind}_{name}": text for name, text in given.items() if text}
        requests.append(request)
    return Node("B2G_Request", *requests)


def response(error: Code | None = None) -> Node:
    fault = Node("B2G_Error", errorCode=error.value) if error else None
    return Node("B2G_MessageResponse", fault, result="ERROR" if error else "OK")


def driving_mode(mode: str) -> Node:
    return Node("Reported_DAS_DrivingMode", DAS_drivingMode=mode)


def termination(reason: Ending) -> Node:
    return Node("SessionTermination", sessionTerminationReason=reason)
