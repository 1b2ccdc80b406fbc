"""The bridge between a trackside double and the real core, in one process, on a made-up clock."""

import json
import re
from datetime import datetime

import pytest

from advisor.model.messages import Journey, Position, Schedule
from advisor.service.topics import Topic
from advisor.sfera.bridge.bridge import Bridge
from advisor.sfera.bridge.messages import encode
from advisor.sfera.bridge.metrics import Metrics
from advisor.sfera.bridge.settings import Trackside as Settings
from advisor.sfera.bridge.store import Store
from tests.support.ride import UNIT, Ride, railway, urged
from tests.support.sfera import (
    NOON,
    at,
    balise,
    characteristics,
    constraint,
    journey,
    over,
    passing,
    point,
    reply,
    restriction,
    segment,
    speeds,
    stop,
    tag,
    terminus,
    uses_train,
)
from tests.support.trackside import RUN, SEGMENTS, Trackside, error, event, request, trip

TRUTH = [{"at": "A", "depart": NOON}, {"at": "C"}]


class Rig:
    """The service starts on a line and a timetable that have nothing to do with the journey."""

    def __init__(self, folder, version=4, train=UNIT, message_bytes=262_144, **settings):
        self.folder, self.ground, self.now, self.orders = folder, Trackside(version), 0.0, []
        codes = {"company": "1099", "manager": "0099", "sfera_version": version}
        self.settings = Settings(run=RUN, trackside="mqtts://127.0.0.1", **codes, **settings)
        calls = [{"at": "X", "depart": 0}, {"at": "Y"}]
        self.standby = railway(calls, train, posts={"X": 70_000, "Y": 71_000})
        self.ride = Ride(self.standby, railway(TRUTH))
        self.core, self.ride.advisor = self.ride.advisor, self
        self.message_bytes = message_bytes
        self.restart()

    def restart(self, is_linked=True):
        self.metrics = Metrics("T1")
        store = Store(self.folder, RUN, lambda: None)
        self.bridge = Bridge(self.settings, store, self.metrics, self.message_bytes)
        self.bridge.link(is_linked)

    def handle(self, message):
        """As the service would."""
        response = self.core.handle(message)
        heard = {Topic.POSITION: message} if isinstance(message, Position) else {}
        heard |= {
            topic: getattr(response, topic) for topic in map(Topic, ("plan", "advice", "rejection"))
        }
        for topic, said in heard.items():
            if said:
                self.bridge.onboard.hear(topic, said.model_dump_json().encode(), self.now)
        if isinstance(message, Position):
            self.wait(1)
        return response

    def wait(self, seconds=0):
        self.now += seconds
        for _ in range(20):
            said, orders = self.bridge.step(self.now), self.bridge.onboard.take()
            for each in said:
                for text in self.ground.answer(encode(each, self.settings, "box", NOON)):
                    self.bridge.receive(text.encode(), False, self.now)
            for topic, payload in orders:
                self.orders.append(json.loads(payload))
                model = Journey if topic is Topic.JOURNEY else Schedule
                self.handle(model.model_validate_json(payload))
            if not (said or orders):
                return self
        raise AssertionError("the two sides never fall silent")

    def send(self, text):
        self.bridge.receive(text.encode(), True, self.now)
        self.wait()

    def metric(self, name, **labels):
        return self.metrics.registry.get_sample_value(
            f"advisor_sfera_{name}", {"train": "T1", **labels}
        )

    @property
    def due(self):
        return self.core.memory.timetable[-1].latest - NOON

    @property
    def calls(self):
        return "".join(call.name for call in self.core.memory.timetable)


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path)


def ids(elements):
    return [each.get("SP_ID") for each in elements]


@pytest.mark.parametrize("version", [2, 3, 4])
def test_a_session_opens_in_order_and_in_the_words_of_its_version(tmp_path, version):
    rig = Rig(tmp_path, version).wait()
    ground, prefix = rig.ground, "teltsi_" * (version > 2)
    handshake, asked, *_, report = (root[1] for root in ground.heard)
    assert [each.get("DAS_drivingMode") for each in handshake] == [
        "Read-Only",
        "DAS not connected to ATP",
    ]
    assert asked.findtext(f"JP_Request/*/OTN_ID/{prefix}OperationalTrainNumber") == "4711"
    assert ids(ground.said("SP_Request")) == ["1", "2", "3"]
    assert report.tag == ("B2G_StatusReport" if version == 2 else "B2G_EventPayload")
    assert (
        ground.said("Reported_DAS_DrivingMode")
        and ground.said("JP_InUse")[0].get("JP_Version") == "1"
    )
    assert (rig.calls, rig.due, rig.core.memory.train.name) == ("APB", 330, "unit")
    assert rig.metric("journey_in_use") == 1


def test_a_report_has_the_place_in_the_segment_and_forecasts_that_come_true(rig):
    def forecasts(report):
        times = (
            (e.get("TP_ID"), e.get("forecastedArrival"))
            for e in report.iter("TimingPointEstimation")
        )
        return {name: datetime.fromisoformat(time).timestamp() for name, time in times}

    reversed_ = over("2", passing("Q", 400, arrivalWindow="PT10M"), direction="Reverse")
    rig.ground.journey = trip().replace(over("2"), reversed_)
    rig.wait().ride.follow(6000, to=2600)
    rig.send(request(tag("StatusReportRequest")))
    report, last = rig.ground.said("B2G_StatusReport")[-1], rig.ride.rows[-1]
    order = [
        "TrainIdentification",
        "PositionSpeed",
        "PreviousTimingPoint",
        *["TimingPointEstimation"] * 2,
        "JP_InUse",
    ]
    assert [each.tag for each in report] == order
    assert (
        report[1].get("SP_ID"),
        float(report[1].get("location")),
        int(report[1].get("speed")),
    ) == (
        "2",
        pytest.approx(4000 - last.post, abs=1),
        round(last.kmh),
    )
    assert report[2].attrib == {"TP_ID": "P", "TP_Pass_Stop_Depart": "Passed"}
    rig.ride.follow(6000, to=3500)
    assert forecasts(report) == pytest.approx({"Q": rig.ride.time, "B": NOON + 330}, abs=3)
    assert len(rig.ground.said("B2G_StatusReport")) == pytest.approx(rig.now / 10 + 3, abs=1)


def test_an_update_waits_for_its_segments_and_then_diverts_the_train(rig):
    rig.wait().ride.follow(6000, to=1200)
    loop = rig.ground.segments.pop("loop")
    rig.send(
        event(
            trip(
                400,
                passing("L", 230),
                restriction(60, 0, 500),
                by="loop",
                status="Update",
                version=2,
            )
        )
    )
    assert rig.ground.said("B2G_MessageResponse")[-1].get("result") == "OK"
    assert (rig.due, rig.metric("segments_missing"), rig.metric("journey_in_use")) == (330, 1, 0)
    rig.ground.segments["loop"] = loop
    rig.ride.follow(6400, to=1900)
    assert (rig.calls, rig.due, rig.core.memory.revision) == ("APLB", 400, 2)
    rows = rig.ride.arrives(6400, NOON + 400)
    assert max(row.kmh for row in rows if 2500 < row.post < 3000) <= 60
    assert not rig.bridge.ended
    rig.ride.stand(rig.ride.time + 2)
    assert (
        rig.ground.said("SessionTermination")[0].get("sessionTerminationReason")
        == "End of Journey reached"
    )


def test_the_last_schedule_and_the_journey_are_all_that_a_new_service_needs(rig, tmp_path):
    rig.wait().ride.follow(6000, to=500)
    changes = [
        (340, stop("Q", 170, 200)),
        (350, passing("Q", 170)),
        (360,),
        (330, stop("Q", 180, 190)),
        (370,),
    ]
    for version, change in enumerate(changes, 2):
        rig.send(event(trip(*change, status="Update", version=version)))
        assert (rig.calls, rig.due) == ("APQB" if change[1:] else "APB", change[0])
        late = Ride(rig.standby).advisor
        late.handle(Journey.model_validate(rig.orders[1]))
        assert late.handle(Schedule.model_validate(rig.orders[-1])).rejection is None
        assert late.memory.timetable == rig.core.memory.timetable
    assert sum("id" in order for order in rig.orders) == 1


def test_a_repeated_or_older_message_is_acknowledged_and_changes_nothing(rig):
    rig.wait().ground.journey = trip(390, version=10)
    newer = event(trip(390, status="Update", version=10), sent=20)
    for text in (newer, newer, event(trip(360, status="Update", version=9), sent=30)):
        rig.send(text)
    assert (rig.due, rig.core.memory.revision) == (390, 2)
    assert [each.get("result") for each in rig.ground.said("B2G_MessageResponse")] == ["OK"] * 3
    rig.ground.journey = trip(410, version=None)
    rig.send(event(rig.ground.journey, sent=50))
    rig.send(event(trip(400, version=None), sent=40))
    assert rig.due == 410


def test_a_partial_update_keeps_the_rest_and_one_that_does_not_connect_is_not_used(rig):
    rig.wait().ground.is_silent = True
    rig.send(event(journey(over("3", terminus("B", 380)), status="Update", version=2)))
    assert (rig.calls, rig.due, len(rig.ground.said("JP_Request"))) == ("APB", 380, 1)
    rig.send(event(journey(over("2", passing("Q", 170)), over(""), status="Update", version=3)))
    assert (rig.calls, rig.due) == ("APQB", 380)
    assert rig.ground.said("JP_Request")[1].find("JP_InUse") is None
    rig.send(event(journey(over("loop", terminus("L", 99)), status="Update", version=4)))
    rig.send(event(journey(status="Unavailable", version=5)))
    assert (rig.calls, rig.due) == ("APQB", 380)


def test_an_overwrite_from_elsewhere_is_a_new_journey(rig):
    other = journey(
        over("loop", stop("L", depart=0)),
        over("3", terminus("B", 250)),
        status="Overwrite",
        version=2,
    )
    rig.wait().send(event(other))
    assert (rig.calls, rig.core.memory.journeys_begun, rig.core.memory.line.post_of("B")) == (
        "LB",
        2,
        3900,
    )


def test_a_change_that_the_service_cannot_fit_is_given_as_a_new_journey(rig):
    rig.wait().ride.follow(6000, to=2300)
    rig.ground.segments["1"] = segment("1", 2500, point("A", 0), point("P", 2100), major=2)
    moved = trip(350, status="Update", version=2).replace(
        '"1" SP_VersionMajor="1"', '"1" SP_VersionMajor="2"'
    )
    rig.send(event(moved))
    assert (rig.metric("errors_total", cause="rejected"), rig.core.memory.journeys_begun) == (1, 2)
    rig.ride.arrives(6000, NOON + 350)


def test_a_train_that_is_refused_or_never_comes_does_not_hold_the_journey_up(tmp_path):
    refused = Rig(tmp_path / "a", train=UNIT | {"adhesive_mass_t": 150})
    refused.ground.train = characteristics(trainWeight=100)
    lacking = Rig(tmp_path / "b")
    lacking.ground.train = None
    for rig in (refused.wait(), lacking.wait()):
        assert (rig.due, rig.core.memory.train) == (330, None)
    lacking.ground.train = characteristics(trainWeight=260)
    assert lacking.wait(15).core.memory.train.mass_t == 260


def test_adhesion_and_formation_follow_the_train_along_the_line(rig):
    slippery = constraint(
        "Low_Adhesion", 0, 300, tag("LowAdhesion", lowAdhesionCategory="Dry Rail (Low)")
    )
    rig.ground.journey = trip(360, slippery, uses_train(location=1000, trainWeight=150))
    rig.wait().ride.follow(6000, to=2850)
    assert (rig.core.memory.rails.adhesion, rig.core.memory.train.mass_t) == (0.08, 200)
    rig.ride.follow(6000, to=3600)
    assert (rig.core.memory.rails.adhesion, rig.core.memory.train.mass_t) == (None, 150)


def test_a_held_train_waits_until_it_is_released(rig):
    rig.ground.journey = trip(600).replace("departureTime", 'trainHold="true" departureTime')
    rig.wait().ride.train.time -= 5
    assert not urged(rig.ride.stand(NOON + 200))
    rig.send(event(trip(600, status="Update", version=2)))
    assert rig.ride.report().mode == "accelerate"


def test_a_hold_is_kept_for_a_train_that_is_first_heard_after_its_time(rig):
    rig.ground.journey = trip(600).replace("departureTime", 'trainHold="true" departureTime')
    rig.ride.train.time += 100
    rig.ride.report()
    assert not urged(rig.ride.stand(NOON + 110))


def test_a_refused_handshake_is_tried_again_ever_less_often(rig, caplog):
    rig.ground.refuses, tries = True, []
    for second in range(400):
        tries += [second] * (len(rig.wait().ground.heard) - len(tries))
        rig.now += 1
    assert tries == [0, 15, 45, 105, 225, 345] and not rig.orders
    assert caplog.records[0].cause == "Another DAS-TS/ATO-TS in charge"
    rig.ground.refuses = False
    assert rig.wait(120).due == 330


def test_a_journey_is_asked_for_again_when_the_trackside_says(rig):
    rig.ground.journey = error(48, dataFirstAvailable=at(100))
    rig.wait().ground.journey = trip()
    assert not rig.wait(99).orders and rig.wait(1).due == 330


def test_a_lost_event_is_caught_up_and_a_silent_trackside_gets_a_new_handshake(rig):
    rig.wait().ground.journey = trip(380, version=2)
    assert rig.wait(300).due == 380
    rig.ground.is_silent = True
    for seconds in (300, 15, 30, 60):
        assert len(rig.ground.said("DAS_HandshakeRequest")) == 1
        rig.wait(seconds)
    assert (len(rig.ground.said("DAS_HandshakeRequest")), rig.metric("session_open")) == (2, 0)


def test_a_restart_needs_no_link_and_asks_for_no_segment_again(rig, tmp_path):
    rig.wait().send(event(trip(380, status="Update", version=2)))
    device, last = rig.bridge.device, [rig.orders[-1], rig.orders[1]]
    rig.restart(is_linked=False)
    assert rig.wait().orders[3:] == last and rig.bridge.device == device
    rig.ground.journey = trip(390, version=3)
    rig.bridge.link(True)
    assert (rig.wait().due, rig.core.memory.revision, len(rig.ground.said("SP_Request"))) == (
        390,
        3,
        3,
    )
    for file in tmp_path.rglob("*.*"):
        file.write_bytes(file.read_bytes()[:50])
    rig.ground.journey = trip(400, version=4)
    rig.restart()
    assert (rig.wait().due, len(rig.ground.said("SP_Request"))) == (400, 6)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("<SFERA_G2B_EventMessage>", "13"),
        (event(trip(version=2)).replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "13"),
        (event(trip(version=2).replace("12:05:30Z", "soon")), "13"),
        (event(trip(version=2).replace("4711", "4712")), "55"),
        (event(trip(version=2)).replace("<Recipient>1099", "<Recipient>1098"), "7"),
        (request(tag("PlaintextMessageRequest")), "50"),
    ],
    ids=["cut", "dtd", "time", "train", "recipient", "unknown"],
)
def test_a_faulty_message_gets_its_error_and_changes_nothing(rig, text, code):
    rig.wait().send(text)
    assert [each.get("errorCode") for each in rig.ground.said("B2G_Error")] == [code]
    assert len(rig.orders) == 2 and rig.metric("journey_in_use") == 1


def test_a_journey_that_cannot_be_run_leaves_the_last_in_force_and_is_reported(rig):
    rig.wait().send(event(trip(400, stop("Nowhere", 100), status="Update", version=2)))
    report = rig.wait(10).ground.said("B2G_StatusReport")[-1]
    assert (report.get("JP_SP_ConsistencyError"), report[-1].get("JP_Version")) == ("true", "1")
    assert (rig.due, rig.metric("errors_total", cause="unusable")) == (330, 1)


def test_a_faulty_segment_is_not_cached_but_asked_for_again(rig):
    rig.ground.segments["2"] = segment("2", 1500, track=speeds((0, "fast")))
    rig.wait().ground.segments = SEGMENTS
    rig.send(reply(segment("3", 9, major=7)))
    assert not rig.orders and rig.wait(5).due == 330
    assert ids(rig.ground.said("SP_Request")) == ["1", "2", "3", "2"]


def test_the_trackside_may_take_the_reports_away_and_end_the_session(rig):
    rig.wait().send(request(tag("ForceDrivingModeChange", DAS_drivingMode="Read-Only")))
    rig.ground.heard.clear()
    rig.send(event(trip(400, version=2), destinationDevice="another"))
    rig.wait(60).send(request(tag("DAS_DrivingModeRequest")))
    rig.send(text := request(tag("SessionTerminationRequest")))
    mode, end = rig.ground.heard
    assert mode[1][0].attrib == {"DAS_drivingMode": "Read-Only"} and rig.due == 330
    assert end[1][0].tag == "SessionTermination" and rig.bridge.ended
    assert end[0].get("correlation_ID") == re.search('message_ID="(.*?)"', text)[1]


def test_a_journey_over_a_border_is_advised_from_end_to_end(rig):
    windows = [passing(name, 400, arrivalWindow="PT10M") for name in "PQ"]
    first, last = (
        over("1", passing("A", 0), windows[0]),
        passing("B", 250, TP_Information="End_of_Journey"),
    )
    rig.ground.journey = journey(first, over("2", windows[1]), over("3", last))
    rig.wait().ride.train.speed = 24.0
    rows = rig.ride.follow(13_000, to=6000)
    assert rig.ride.time == pytest.approx(NOON + 250, abs=3) and min(row.kmh for row in rows) > 75
    rig.ride.report()
    assert rig.bridge.ended == "Last SP left"


def test_a_line_too_large_for_a_message_goes_without_its_coordinates(tmp_path):
    rig = Rig(tmp_path, message_bytes=2000)
    points = (balise(post, 48 + post / 111_200, 9) for post in range(0, 1500, 10))
    rig.ground.segments["2"] = segment("2", 1500, *points)
    assert rig.wait().due == 330 and "geometry" not in rig.orders[1]["line"]


def test_a_train_that_reports_fixes_is_placed_by_the_segments_coordinates(rig):
    ends = balise(0, 48, 9), balise(2500, 48 + 2500 / 111_200, 9)
    rig.ground.segments["1"] = segment("1", 2500, point("A", 0), point("P", 2000), *ends)
    rig.ride.reported = lambda post: {"latitude": 48 + post / 111_200, "longitude": 9.0}
    last = rig.wait().ride.follow(6000, to=600)[-1]
    rig.send(request(tag("StatusReportRequest")))
    location = float(rig.ground.said("PositionSpeed")[-1].get("location"))
    assert location == pytest.approx(last.post, abs=5) and last.mode != "none"
