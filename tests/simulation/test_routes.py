"""The simulated train on routes and under orders, with a driver who needs no advice."""

import pytest

from advisor import InputError, load_scenario
from advisor.model.messages import Journey, Schedule
from advisor.simulation.run import Run
from tests.support.files import CONFIG
from tests.support.scenarios import scenario

BACK = {"id": "back", "timetable": [{"at": "B", "depart": 400}, {"at": "A", "arrive": 620}]}


def driven(given, driver="steady"):
    run = Run(given, driver)
    orders = [each for sent in run for each in sent if isinstance(each, Journey | Schedule)]
    return run.result(), orders


@pytest.mark.parametrize("when", [{"position_m": 1000}, {"at": "B"}, {"time": 300}])
def test_turning_back_on_the_next_journey_is_as_turning_back_within_one(when):
    calls = [
        {"at": "A", "depart": 0},
        {"at": "B", "arrive": 220, "depart": 400},
        BACK["timetable"][1],
    ]
    more = {"train": {"length_m": 120, "auxiliary_kw": 30}, "line": {"gradients": [[0, 5]]}}
    one, _ = driven(scenario(calls, **more))
    two, orders = driven(scenario(**more, events=[when | {"journey": BACK}]))
    assert [order.id for order in orders] == ["back"]
    assert two.energy_kwh == pytest.approx(one.energy_kwh, rel=1e-3)
    for result in (one, two):
        assert [(call.name, call.run_m) for call in result.calls] == [("B", 3000), ("A", 6000)]
        assert result.samples[790].position_m == pytest.approx(2880, abs=0.1)


@pytest.mark.parametrize(("times", "binds"), [({"until_time": 60}, 0), ({"from_time": 80}, 1)])
def test_a_driver_heeds_a_restriction_that_holds_when_the_train_is_there(times, binds):
    slow = {"from_m": 1500, "to_m": 1700, "speed_kmh": 30, **times}
    result, _ = driven(scenario(speed_restrictions=[slow]), "flat-out")
    inside = [each.speed_kmh for each in result.samples if 1500 < each.position_m < 1700]
    assert (max(inside) < 30.1) == binds
    assert result.overspeed_kmh < 0.1


def test_an_order_that_the_advisor_would_refuse_names_its_event():
    with pytest.raises(InputError, match="event 1: the scenario has no line 'Loop'"):
        driven(scenario(events=[{"time": 50, "line": "Loop"}]))


def test_an_event_cannot_wait_for_a_journey_that_nobody_gives():
    with pytest.raises(ValueError, match="no event gives a journey 'bak'"):
        scenario(events=[{"journey": BACK}, {"during": "bak", "halt_s": 5}])


def test_the_example_day_can_be_driven_to_time():
    result, orders = driven(load_scenario(CONFIG / "day.yaml"))
    assert [call.run_m for call in result.calls] == [3000, 6400, 9800, 12_400, 15_000, 18_400]
    assert abs(result.worst_delay_s) < 1
    assert (len(orders), orders[-1].journey, orders[-1].revision) == (3, "home", 1)
