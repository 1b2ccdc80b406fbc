"""Invented SFERA profiles, written as text so that they share no code with the reader."""

import math
import random
import uuid
from datetime import UTC, datetime

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC).timestamp()
ZONE = "<SP_Zone><IM_ID>0099</IM_ID></SP_Zone>"
TRAIN_ID = (
    "<TrainIdentification><OTN_ID><teltsi_Company>1099</teltsi_Company>"
    "<teltsi_OperationalTrainNumber>4711</teltsi_OperationalTrainNumber>"
    "<teltsi_StartDate>2026-03-02</teltsi_StartDate></OTN_ID></TrainIdentification>"
)


def tag(element, /, *inner, **attributes):
    pairs = "".join(f' {key}="{value}"' for key, value in attributes.items() if value is not None)
    return f"<{element}{pairs}>{''.join(inner)}</{element}>\n"


def at(seconds):
    """So long after noon."""
    if seconds is None:
        return None
    return datetime.fromtimestamp(NOON + seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def steps(element, rows, values, *more, prefix=None):
    (_, first), *rest = rows
    prefix = prefix or element
    changes = (tag(f"{prefix}Change", location=where, **values(each)) for where, each in rest)
    return tag(element, tag(f"{prefix}Start", **values(first)), *changes, *more)


def speeds(*rows, system=None):
    named = tag("ATP_System_Identifier", system) if system else ""
    return steps("StaticSpeedProfile", rows, lambda kmh: {"SSP_Speed": kmh}, named)


def slopes(*rows, signed=False):
    def values(slope):
        direction = "Downhill" if slope < 0 else "Uphill"
        return {"gradientValue": slope if signed else abs(slope), "gradientDirection": direction}

    return steps("Gradient", rows, values)


def point(name, location, *inner):
    return tag(
        "TimingPoint", tag("TP_Name", name=name), *inner, TP_ID=name.upper(), location=location
    )


def balise(location, latitude, longitude):
    place = tag("VirtualBalisePosition", latitude=f"{latitude:.7f}", longitude=f"{longitude:.7f}")
    return tag("VirtualBalise", place, location=location)


def signal(name, location, kmh=None, *application, element="Signal", **attributes):
    limit = tag("SignalInformation", tag("MaxSpeed", speed=kmh)) if kmh else ""
    identity = tag("Signal_ID", signal_ID_Physical=name, location=location)
    return tag(element, identity, tag("SignalApplication", *application), limit, **attributes)


def area(element, start, end, *inner, qualifier="StartsEnds", **attributes):
    extent = {"startLocation": start, "endLocation": end, "startEndQualifier": qualifier}
    return tag(element, *inner, **extent, **attributes)


def segment(name, length, *points, track=None, areas="", major=1):
    return tag(
        "SegmentProfile",
        ZONE,
        tag("SP_Points", *points),
        tag("SP_Areas", areas),
        tag("SP_Characteristics", speeds((0, 120)) + slopes((0, 0)) if track is None else track),
        SP_ID=name,
        SP_VersionMajor=major,
        SP_VersionMinor=0,
        SP_Length=length,
    )


def passing(name, time, *inner, kind="Passing_Point", **attributes):
    reference = tag("TimingPointReference", tag("TP_ID_Reference", TP_ID=name.upper()))
    times = {"TP_latestArrivalTime": at(time), "TP_StopSkipPass": kind}
    return tag("TimingPointConstraints", reference, *inner, **times, **attributes)


def stop(name, arrive=None, depart=None, leaving=None, **attributes):
    details = tag("StoppingPointDepartureDetails", departureTime=at(depart), **leaving or {})
    inner = details if depart is not None else ""
    return passing(name, arrive, inner, kind="Stopping_Point", **attributes)


def terminus(name, arrive):
    return stop(name, arrive, TP_Information="End_of_Journey")


def constraint(kind, start, end, *inner, **attributes):
    return area(
        "TemporaryConstraints", start, end, *inner, temporaryConstraintType=kind, **attributes
    )


def restriction(kmh, start, end, **attributes):
    return constraint(
        "ASR", start, end, tag("AdditionalSpeedRestriction", ASR_Speed=kmh), **attributes
    )


def uses_train(name="unit", location=0, **overrides):
    owner = tag("TC_RU_ID", "1099")
    return tag(
        "TrainCharacteristicsRef",
        owner,
        TC_ID=name,
        TC_VersionMajor=1,
        location=location,
        **overrides,
    )


def over(name, *inner, direction="Nominal", major=1):
    version = {"SP_VersionMajor": major, "SP_VersionMinor": 0}
    return tag(
        "SegmentProfileReference", ZONE, *inner, SP_ID=name, **version, SP_Direction=direction
    )


def journey(*references, status="Valid", version=1):
    return tag("JourneyProfile", TRAIN_ID, *references, JP_Status=status, JP_Version=version)


def characteristics(*inner, name="unit", **features):
    features = {
        "trainWeight": 200,
        "trainLength": 100,
        "trainMaxSpeed": 160,
        "rotatingMassFactor": 1.08,
        "rolloutCoefficientA": 2000,
        "rolloutCoefficientB": 30,
        "rolloutCoefficientC": 6,
        "comfortableAcceleration": 1.0,
        "comfortableBraking": 0.8,
    } | features
    inner = (tag("TC_RU_ID", "1099"), tag("TC_Features", *inner, **features))
    return tag("TrainCharacteristics", *inner, TC_ID=name, TC_VersionMajor=1)


def message(kind, body, version=4, sent=0, **header):
    """`kind` is Reply, Event or Request."""
    header = {"message_ID": uuid.uuid4(), "timestamp": at(sent), "sourceDevice": "TMS", **header}
    companies = "<Sender>0099</Sender><Recipient>1099</Recipient>"
    head = tag("MessageHeader", companies, SFERA_version="4.00", **header)
    text = '<?xml version="1.0" encoding="UTF-8"?>\n' + tag(f"SFERA_G2B_{kind}Message", head, body)
    renamed = {"DAS_Handshake": "Handshake"} if version < 4 else {}
    if version == 2:
        renamed |= {
            "SegmentProfileReference": "SegmentProfileList",
            "Gradient": "GradientAverage",
            "StoppingPointDepartureDetails": "StoppingPointInformation",
            "TimingPointZone": "StoppingZone",
            "teltsi_": "",
        }
    for new, old in renamed.items():
        text = text.replace(new, old)
    return text


def reply(*profiles, **options):
    return message("Reply", tag("G2B_ReplyPayload", *profiles), **options)


def long_journey(seed, kilometres=150):
    """The journey, its segments and its length, as dense and as flawed as real ones are."""
    rng, references, segments, post = random.Random(seed), [], [], 0.0
    while post < 1000 * kilometres:
        name, is_first = f"S{len(segments)}", not segments
        length = (
            260.0 if is_first else round(rng.choice((20, 90, 900, 4000)) * rng.uniform(1, 2), 3)
        )
        is_reversed = not is_first and rng.random() < 0.3
        places = [*range(0, int(length), 100), length]
        north = (post + (length - each if is_reversed else each) for each in places)
        points = [balise(a, 48 + b / 111_200, 9) for a, b in zip(places, north, strict=True)]
        points += [signal(f"{name}/{each}", each, 300) for each in places[5::15]]
        for each in places:
            posts = tag("KM_Reference", kmRef=each / 1000)
            points += [tag("KilometreReferencePoint", posts, identifier="x" * 250, location=each)]
        limit = 0 if is_first else rng.choice((130, 140, 140))
        track = speeds((0, limit), system="OLD") + speeds((0, limit and 250), system="ETCS")
        rows = [(each, round(9 * math.sin((post + each) / 3000), 2)) for each in places[:-1:3]]
        track += slopes(*([(0, rng.choice((-400, 150)))] if length < 22 else rows), signed=True)
        timings = [stop("P0", 0, 0)] if is_first else []
        if is_first or length > 1000:
            points.append(point(f"P{len(segments)}", 250 if is_first else length / 2))
        if length > 1000:
            timings = [passing(f"P{len(segments)}", 60 + round((post + length / 2) / 32))]
        segments.append(segment(name, length, *points, track=track))
        references.append(over(name, *timings, direction="Reverse" if is_reversed else "Nominal"))
        post += length
    segments.append(segment("end", 2000, point("Border", 2000)))
    references.append(over("end", passing("Border", 60 + round((post + 2000) / 32))))
    return journey(*references), segments, post + 2000
