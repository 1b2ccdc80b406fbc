"""Journeys that end on the move, and stretches on which no advice is shown."""

import pytest
from pydantic import ValidationError

from advisor.planner.route_planner import RoutePlanner
from tests.support.ride import Ride, modes_of, railway

OUT = [{"at": "A", "depart": 0}, {"at": "B", "pass": 270, "max_speed_kmh": 85}]


def test_a_last_passing_point_must_say_how_fast_the_train_runs_on():
    with pytest.raises(ValidationError, match="must be a stop, or give the max_speed_kmh"):
        railway([OUT[0], {"at": "B", "pass": 270}])


def test_the_plan_ends_at_that_speed_and_does_not_cash_it_in():
    profile = RoutePlanner(railway(OUT)).plan().profile
    assert profile.time_s[-1] == pytest.approx(270, abs=0.1)
    assert 3.6 * profile.speed_mps[-1] == pytest.approx(85, abs=0.1)


def test_a_train_is_advised_over_the_border_on_time_and_then_no_more():
    ride = Ride(railway(OUT))
    rows = ride.follow(13_000, to=6000)
    assert ride.time == pytest.approx(270, abs=3) and rows[-1].kmh > 80
    assert "brake" not in modes_of(rows) and rows[0].advice.arrival_time == pytest.approx(
        270, abs=2
    )
    assert modes_of(ride.follow(13_000, to=6200)) == {"none"}


@pytest.mark.parametrize(("first", "last", "stop"), [("A", "B", 6000), ("B", "A", 0)])
def test_no_advice_is_shown_on_a_blank_stretch_but_the_forecast_goes_on(first, last, stop):
    calls = [{"at": first, "depart": 0}, {"at": last, "arrive": 300}]
    rows = Ride(railway(calls, no_advice=[[2000, 2500]])).follow(stop)
    assert all((row.mode == "none") == (2000 <= row.advice.position_m <= 2500) for row in rows)
    blank = [row.advice for row in rows if row.mode == "none"]
    assert blank[0].arrival_time == pytest.approx(300, abs=2)  # until this driver brakes on sight
    assert {(each.target_speed_kmh, each.next_mode) for each in blank} == {(None, None)}
