"""Segment profiles as a line."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from advisor.sfera.mapping.path import Stretch, lowest
from tests.support.files import refusal
from tests.support.sfera import (
    area,
    balise,
    characteristics,
    constraint,
    journey,
    over,
    point,
    restriction,
    segment,
    signal,
    slopes,
    speeds,
    steps,
    stop,
    tag,
)

ENDS = (point("A", 0), point("B", 5000))


@pytest.fixture
def line_of(load):
    def loaded(*points, track=None, areas="", constraints="", more="", **options):
        trip = journey(over("1", stop("A", depart=0), stop("B", 400), constraints))
        only = segment("1", 5000, *ENDS, *points, track=track, areas=areas)
        return load(trip, only, more, **options).line

    return loaded


@pytest.mark.parametrize("version", [2, 3, 4])
def test_segments_are_joined_in_the_journeys_order_and_a_reversed_one_is_mirrored(load, version):
    curves = steps("Curves", [(0, 0), (500, 800)], lambda r: {"curveRadius": r}, prefix="Curve")
    supply = [(0, 900), (100, 0), (300, 900)]
    currents = steps("CurrentLimitation", supply, lambda amperes: {"maxCurValue": amperes})
    back = segment(
        "back",
        2000,
        point("B", 50),
        balise(0, 48.027, 9),
        balise(2000, 48.009, 9),
        track=speeds((0, 60), (400, 100)) + slopes((0, 5), (1500, -8)) + curves + currents,
        areas=area("Tunnel", 600, 900, tunnelFactor=52) + area("NoAdvicePresentedToDriver", 0, 250),
    )
    out = segment("out", 1000, point("A", 20), balise(0, 48, 9))
    trip = journey(
        over("out", stop("A", depart=0)), over("back", stop("B", 300), direction="Reverse")
    )
    line = load(back, trip, out, version=version).line
    assert [(each.name, each.position_m) for each in line.stations] == [("A", 20), ("B", 2950)]
    assert line.ends_m == (0, 3000)
    assert line.speed_limits == ((0, 120), (1000, 100), (2600, 60))
    assert line.gradients == ((0, 0), (1000, 8), (1500, -5))
    assert line.curves == ((0, 0), (1000, 800), (2500, 0))
    assert line.tunnel_cross_sections == ((0, 0), (2100, 52), (2400, 0))
    assert (line.neutral_sections, line.no_advice) == (((2700, 2900),), ((2750, 3000),))
    assert line.geometry == ((0, 48, 9), (1000, 48.009, 9), (3000, 48.027, 9))


def test_with_no_direction_given_the_order_of_the_timing_points_tells(load, caplog):
    trip = journey(over("1", stop("B", depart=0), stop("A", 400), direction=None))
    line = load(trip, segment("1", 5000, *ENDS, track=speeds((0, 80)) + slopes((0, 7)))).line
    assert (line.post_of("B"), line.gradients) == (0, ((0, -7),))
    assert "run in reverse" in caplog.text


@pytest.mark.parametrize("signed", [False, True])
def test_the_direction_gives_a_slope_its_sign(line_of, signed):
    track = speeds((0, 80)) + slopes((0, -12.5), (900, 4), signed=signed)
    assert line_of(track=track).gradients == ((0, -12.5), (900, 4))


def test_a_spike_in_the_gradients_is_levelled_but_a_steep_line_is_not(line_of, caplog):
    rows = [(0, 2), (100, -390), (115, 160), (150, 2), (1000, 70), (1400, 2)]
    line = line_of(track=speeds((0, 80)) + slopes(*rows))
    assert line.gradients == ((0, 2), (100, 0), (150, 2), (1000, 70), (1400, 2))
    assert "-390 ‰ at 100 m, +160 ‰ at 115 m" in caplog.text
    assert "cannot be run" in refusal(line_of, track=speeds((0, 80)) + slopes((0, 400)))


def test_of_several_speed_profiles_the_lowest_is_taken_and_the_others_offered(line_of, caplog):
    track = speeds((0, 140), system="OLD") + speeds((0, 250), (3000, 90), system="ETCS")
    assert line_of(track=track).speed_limits == ((0, 140), (3000, 90))
    assert "adding #NAME to the file's name: 'ETCS', 'OLD'" in caplog.text
    assert line_of(track=track, choice="etcs").speed_limits == ((0, 250), (3000, 90))
    assert "no 'PZB' to choose" in refusal(line_of, track=track, choice="PZB")
    fitted = characteristics(tag("Train_ATP_Systems", tag("ATP_System_Identifier", "OLD")))
    assert line_of(track=track, more=fitted).speed_limits == ((0, 140),)
    fallback = speeds((0, 100)) + speeds((0, 250), system="ETCS")
    assert line_of(track=fallback, more=fitted).speed_limits == ((0, 100),)


def test_a_change_at_the_start_replaces_it_and_one_beyond_the_end_is_dropped(line_of):
    assert line_of(track=speeds((0, 60), (0, 90), (6000, 30))).speed_limits == ((0, 90),)


def test_an_unknown_limit_takes_the_lower_neighbours_and_a_long_one_blanks_advice(line_of, caplog):
    line = line_of(track=speeds((0, 0), (250, 40), (900, 100), (2000, 0), (3000, 80)))
    assert line.speed_limits == ((0, 40), (900, 100), (2000, 80))
    assert line.no_advice == ((2000, 3000),)
    assert "0 or missing from 0 to 250 m" in caplog.text
    assert "no segment gives a StaticSpeedProfile" in refusal(line_of, track="")


def test_speeds_for_kinds_of_train_hold_unless_the_train_is_of_another(line_of):
    def special(code, kmh):
        return tag("SpecificSSP", tag("OtherSpecificSSP", trainCategoryCode=code), V_DIFF=kmh)

    start = tag("StaticSpeedProfileStart", special("G", 90), special("T", 160), SSP_Speed=130)
    heavy = area("AxleLoadSpeedProfile", 1000, 1200, axleLoadCategory="D2", newSpeedLevel=50)
    parts = {"track": tag("StaticSpeedProfile", start), "areas": heavy}
    assert line_of(**parts).speed_limits == ((0, 90), (1000, 50), (1200, 90))
    assert line_of(**parts, choice="basic").speed_limits == ((0, 130),)
    light = characteristics(trainCategoryCode="T", axleLoadCategory="C2")
    assert line_of(**parts, more=light).speed_limits == ((0, 130),)


def test_a_signals_limit_lasts_to_the_next_signal_that_faces_the_train(line_of):
    signals = (
        signal("a", 1000, 60),
        signal("back", 1200, 30, directionOfApplicationOnSP="Reverse"),
        signal("b", 1800),
        signal("b", 1800, 40, tag("ApplicableIfTrainRunsOnSP", SP_ID="siding")),
        signal("c", 3000, 80, tag("EndSignalApplication", location=3300)),
    )
    limits = ((0, 120), (1000, 60), (1800, 120), (3000, 80), (3300, 120))
    assert line_of(*signals).speed_limits == limits
    kind = {"temporarySignalConstraintType": "CancelledSignal"}
    cancelled = signal("a", 1000, element="TemporarySignalConstraints", **kind)
    assert line_of(*signals, constraints=cancelled).speed_limits == (limits[0], *limits[3:])


def test_signs_switch_the_power_off_and_on_and_a_stop_at_one_blanks_its_approach(line_of):
    def sign(location, information):
        identity = tag("Signal_ID", signal_ID_Physical=location, location=location)
        return tag("Signal", identity, tag("SignalInformation", information))

    line = line_of(
        sign(900, tag("PowerConstraint", powerConstraintInstruction="Main_Switch_Off")),
        signal("between", 950),
        sign(1100, tag("PowerConstraint", powerConstraintInstruction="Main_Switch_On")),
        sign(4000, tag("StopBeforePassingSignal", "true")),
    )
    assert (line.neutral_sections, line.no_advice) == (((900, 1100),), ((2000, 4000),))


def test_advice_is_blank_where_the_journey_says_so_or_our_mode_is_barred(line_of):
    def barred(start, mode):
        modes = tag("Unavailable_DAS_OperatingModes", DAS_drivingMode=mode)
        return area("DAS_ModesUnavailabilityArea", start, start + 100, modes)

    areas = barred(100, "GoA2") + barred(500, "DAS not connected to ATP")
    constraints = constraint("NoAdvicePresentedToDriver", 900, 1500) + restriction(0, 2000, 2100)
    blank = line_of(areas=areas, constraints=constraints).no_advice
    assert blank == ((500, 600), (900, 1500), (2000, 2100))


def test_coordinates_that_misfit_their_posts_are_dropped(load, caplog):
    def run(start, backwards=False):
        places = range(0, 3001, 100)
        north = (start + (3000 - each if backwards else each) for each in places)
        return [balise(a, 48 + b / 111_200, 9) for a, b in zip(places, north, strict=True)]

    line = load(
        journey(over("1", stop("A", depart=0)), over("2"), over("3", stop("B", 600))),
        segment("1", 3000, point("A", 0), balise(1550, 48.014, 9.004), *run(0)),
        segment("2", 3000, *run(3000, backwards=True)),
        segment("3", 3000, point("B", 3000), *run(6000)),
    ).line
    assert len(line.geometry) == 62 and "32 of 94 coordinates" in caplog.text
    assert all(abs((north - 48) * 111_200 - post) < 1 for post, north, _ in line.geometry)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 19), st.integers(1, 8), st.integers(1, 4)), max_size=8))
def test_the_lowest_of_any_stretches_is_the_lowest_at_each_place(rows):
    stretches = [Stretch(start, min(start + length, 20), value) for start, length, value in rows]
    found = [
        each.value for each in lowest(stretches, 20) for _ in range(int(each.end - each.start))
    ]
    holding = ([v for start, end, v in stretches if start <= x < end] for x in range(20))
    assert found == [min(values, default=float("inf")) for values in holding]
