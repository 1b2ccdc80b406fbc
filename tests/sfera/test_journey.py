"""Journey profiles as timetables, and train characteristics as trains."""

import pytest

from advisor.planner.route_planner import RoutePlanner
from tests.support.files import refusal
from tests.support.sfera import (
    NOON,
    at,
    characteristics,
    constraint,
    journey,
    over,
    passing,
    point,
    restriction,
    segment,
    signal,
    stop,
    tag,
    terminus,
    uses_train,
)

TRACK = (
    segment("1", 6000, point("A", 0), point("P", 3000), point("B", 6000)),
    segment("2", 3000, point("B", 0), point("Q", 1500)),
    segment("3", 4000, point("R", 0), point("C", 4000)),
)


def trip(first=(), second=(), third=()):
    ends = over("1", stop("A", depart=0), *first), over("3", *third, terminus("C", 800))
    return journey(ends[0], over("2", *second), ends[1])


def times(call):
    given = (call.earliest, call.latest, call.depart)
    return call.name, call.is_stop, *(time and time - NOON for time in given)


def extents(scenario):
    return [(each.from_m, each.to_m, each.speed_kmh) for each in scenario.speed_restrictions]


@pytest.mark.parametrize("version", [2, 3, 4])
def test_windows_departures_skipped_stops_and_a_stop_listed_twice(load, version):
    halt = stop("B", 300, 360, {"minimumDwellTime": "PT45S"}, arrivalWindow="PT0H1M0S")
    early = passing("R", 600, arrivalWindow="PT20S", aimEarlyArrival="true")
    skipped = passing("Q", 480, kind="Skipped_Stopping_Point")
    calls = load(trip([passing("P", 150), halt], [halt, skipped], [early]), *TRACK, version=version)
    assert [times(call) for call in calls.timetable[1:]] == [
        ("P", False, 150, 150, None),
        ("B", True, 240, 300, 360),
        ("Q", False, 480, 480, None),
        ("R", False, 580, 580, None),
        ("C", True, 800, 800, None),
    ]
    assert (calls.timetable[0].depart, calls.timetable[2].min_dwell_s) == (NOON, 45)


def test_the_mark_suits_the_train_and_the_part_of_it_that_is_timed(load):
    def mark(name, location, longest):
        suits = tag("StoppingPointApplicability", maximumTrainLength=longest)
        zone = tag("TimingPointZone", identifier="Z")
        return point(name, location, zone, tag("StoppingPointLocation", suits))

    track = segment(
        "1",
        5000,
        point("A", 0),
        point("P", 900),
        mark("S", 4700, 80),
        mark("M", 4800, 160),
        mark("L", 4900, 400),
    )
    zone = tag("TimingPointReference", tag("TimingPointZoneReference", identifier="Z"))
    last = tag("TimingPointConstraints", zone, TP_StopSkipPass="Stopping_Point")
    line = load(
        journey(over("1", stop("A", 0), passing("P", 80, TP_alignment="Rear"), last)), track
    ).line
    assert [(each.name, each.position_m) for each in line.stations[1:]] == [
        ("P", 1000),
        ("M", 4800),
    ]


def test_planned_times_bind_nothing_unless_they_are_chosen(load, caplog):
    def planned(make, name, time, *more):
        return make(name, None, *more, TP_PlannedLatestArrivalTime=at(time))

    first = over(
        "1", planned(stop, "A", 0, 0), planned(passing, "P", 180), planned(stop, "B", 300, 480)
    )
    profiles = journey(first, over("2"), over("3", planned(stop, "C", 900))), *TRACK
    strict = load(*profiles)
    assert {call.latest for call in strict.timetable} == {float("inf")}
    assert "add #planned" in caplog.text
    assert RoutePlanner(strict).plan().legs[1].arrival_s == pytest.approx(NOON + 420, abs=0.5)
    assert [times(call)[2:4] for call in load(*profiles, choice="planned").timetable[1:]] == [
        (120, 240),
        (300, 300),
        (900, 900),
    ]


def test_a_journey_may_begin_and_end_at_passing_points(load):
    first = over("1", passing("P", 0), passing("B", 120))
    scenario = load(
        journey(first, over("2"), over("3", passing("R", 240), passing("C", 400))), *TRACK
    )
    assert dict(scenario.start) == {"time": NOON, "position_m": 3000, "speed_kmh": 90}
    plan = RoutePlanner(scenario).plan()
    assert plan.arrival_s == pytest.approx(NOON + 400, abs=0.1)
    assert 3.6 * plan.profile.speed_mps == pytest.approx(90, abs=3)


def test_the_speed_over_a_border_allows_for_the_stop_before_it(load):
    last = load(journey(over("1", stop("A", depart=0), passing("B", 320))), TRACK[0]).timetable[-1]
    assert last.max_speed_kmh == 72  # 40 s and 400 m to reach 20 m/s, then 280 s for 5,600 m


def test_a_train_comes_in_no_faster_than_it_can_brake_for_what_lies_ahead(load):
    first = over("1", passing("P", 0), restriction(36, 3500, 3600))
    scenario = load(journey(first, over("2"), over("3", terminus("C", 400))), *TRACK)
    assert scenario.start.speed_kmh == 72  # 20² = 10² + 2 · 0.3 · 500


def test_temporary_limits_are_joined_over_segments_and_keep_their_times(load):
    period = {"startTime": at(-600), "endTime": at(900)}
    scenario = load(
        trip(
            [restriction(80, 5000, 5100, qualifier="Starts", **period), restriction(40, 900, 700)],
            [restriction(60, 10, 20, qualifier="WholeSP", startTime="2021-01-01T00:00:00Z")],
            [
                restriction(80, 200, 300, qualifier="Ends", **period),
                restriction(60, 0, 0, qualifier="Ends", endTime="9999-12-31T00:00:00Z"),
                restriction(20, 0, 900, endTime="2025-01-01T00:00:00Z"),
            ],
        ),
        *TRACK,
    )
    assert extents(scenario) == [(700, 900, 40), (5000, 9300, 80), (6000, 9000, 60)]
    periods = [(each.from_time, each.until_time) for each in scenario.speed_restrictions]
    assert periods == [(None, None), (NOON - 600, NOON + 900), (None, None)]


def test_a_temporary_signal_may_apply_from_a_later_segment(load):
    def aspect(location, kmh, *application):
        return signal("t", location, kmh, *application, element="TemporarySignalConstraints")

    announced = aspect(5000, 40, tag("StartSignalApplication", SP_ID="2", location=500))
    elsewhere = aspect(5000, 20, tag("StartSignalApplication", SP_ID="9", location=0))
    track = (TRACK[0], segment("2", 3000, signal("a", 500), signal("b", 1400)), TRACK[2])
    scenario = load(trip([announced, elsewhere]), *track)
    assert extents(scenario) == [(6500, 7400, 40)]
    assert not scenario.speed_restrictions[0].until_tail_clears


def test_low_adhesion_and_an_advised_speed_bind_and_the_rest_is_noted(load, caplog):
    slippery = constraint(
        "Low_Adhesion", 0, 900, tag("LowAdhesion", lowAdhesionCategory="Low Adhesion")
    )
    advised = constraint("AdvisedSpeed", 1000, 2000, tag("AdvisedSpeed", speed=70))
    wind = constraint("Wind", 0, 900, tag("Wind", windSpeed=50))
    scenario = load(trip([slippery, advised, wind]), *TRACK, tag("C_DAS_C_Advice"))
    assert (scenario.adhesion, extents(scenario)) == (0.05, [(1000, 2000, 70)])
    assert "'C_DAS_C_Advice', 'Wind'" in caplog.text


def test_a_passing_point_that_no_segment_has_is_left_out_but_a_stop_is_refused(load, caplog):
    assert len(load(trip([passing("X", 100)]), *TRACK).timetable) == 2
    assert "left out: 'X'" in caplog.text
    assert "the stop 'X' is not in segment '1'" in refusal(load, trip([stop("X", 100)]), *TRACK)


def curve(kind, force, rows, **attributes):
    points = (tag(f"{kind}DataPoint", speed=kmh, **{force: n}, **more) for kmh, n, more in rows)
    return tag(kind, *points, **attributes)


def test_a_train_takes_its_units_its_curves_and_the_journeys_overrides(load):
    pulls = [
        curve("TractionForceCurve", "tractionForce", rows, identifier=name)
        for name, rows in {
            "dc": [(0, 220e3, {}), (160, 40e3, {})],
            "ac": [(0, 200e3, {}), (160, 60e3, {})],
        }.items()
    ]
    rows = [
        (0, -150e3, {"maximumRegenerativeForce": 0}),
        (50, -150e3, {"maximumRegenerativeForce": 1e5}),
    ]
    whole = characteristics(
        *pulls,
        curve("BrakingForceCurve", "brakingForce", rows),
        rotatingMassFactor=0.07,
        engines=1,
        wagons=3,
    )
    profiles = trip([uses_train(trainWeight=240)]), *TRACK, whole, characteristics(name="other")
    train = load(*profiles).train
    assert (train.mass_t, train.length_m, train.rotating_mass_factor) == (240, 100, 1.07)
    assert train.resistance.force(10) == pytest.approx(2000 + 300 + 600)
    assert train.traction.curve_kmh_kn == ((0, 200), (160, 40))
    assert train.electric_brake.curve_kmh_kn == ((0, 0), (50, 100))
    assert train.friction_brake.curve_kmh_kn == ((0, 150), (50, 50))
    drag = 1140 / 50**1.48 + 3 * 662 / 50**1.75
    assert 1000 * dict(train.tunnel_resistance)[50] == pytest.approx(drag, abs=0.001)
    assert load(*profiles, choice="ac").train.traction.curve_kmh_kn == ((0, 200), (160, 60))


def test_a_train_in_kilograms_with_no_power_and_no_curves_still_plans(load, caplog):
    sparse = characteristics(
        tag("Engine", enginePower=0), trainWeight=250_000, comfortableBraking=-0.6
    )
    scenario = load(trip(), *TRACK, sparse)
    assert (scenario.train.mass_t, scenario.train.max_deceleration_mps2) == (250, 0.6)
    assert "taken as kilograms" in caplog.text and "traction for 1 m/s² at every" in caplog.text
    assert RoutePlanner(scenario).plan().arrival_s == pytest.approx(NOON + 800, abs=0.1)
