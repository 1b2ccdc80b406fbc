"""What the driver is told from one end of a journey to the other."""

from itertools import groupby

import pytest

from advisor.guidance.advisor import Advisor
from advisor.guidance.settings import GuidanceSettings
from advisor.model.messages import Position
from advisor.simulation.loop import simulate
from tests.support.loops import advice_in, with_events
from tests.support.plain import blemishes, drive
from tests.support.scenarios import scenario
from tests.support.sweeps import sweep

TWO_LEGS = [
    {"at": "A", "depart": 30},
    {"at": "B", "arrive": 250, "depart": 280, "min_dwell_s": 20},
    {"at": "C", "arrive": 500},
]


def advise(advisor, time, post, kmh=0.0):
    return advisor.handle(Position(time=time, position_m=post, speed_kmh=kmh)).advice


def modes_in(advice):
    return [mode for mode, _ in groupby(each.mode for each in advice)]


def test_at_a_platform_the_driver_waits_with_a_countdown_to_departure():
    advisor = Advisor(scenario(TWO_LEGS))
    first, later, due = (advise(advisor, time, 0) for time in (20, 25, 30))
    assert (first.mode, first.next_mode, first.next_in_s) == ("wait", "accelerate", 10)
    assert (later.next_in_s, later.next_stop, later.delay_s) == (5, "B", 0)
    assert due.mode == "accelerate"


def test_a_whole_journey_is_a_few_phases_and_ends_in_wait():
    advice = advice_in(simulate(scenario(TWO_LEGS), "literal")[1])
    assert modes_in(advice) == ["accelerate", "coast", "brake", "wait"] * 2
    assert (advice[-1].next_mode, advice[-1].reason) == (None, "End of the journey at C")


def test_a_late_departure_is_made_up_by_the_next_stop():
    run, _ = simulate(with_events(scenario(TWO_LEGS), {"at": "B", "dwell_s": 60}), "literal")
    assert abs(run.delay_s) < 1.5


def test_a_departure_too_late_to_make_up_is_forecast_truly():
    journey = with_events(scenario(TWO_LEGS), {"at": "B", "dwell_s": 140})
    run, exchanges = simulate(journey, "literal")
    leaving = next(each for each in advice_in(exchanges) if each.time > 395)
    assert (leaving.mode, leaving.reason) == ("accelerate", "Running late")
    assert leaving.delay_s == pytest.approx(run.delay_s, abs=1)
    assert run.delay_s > 30


def test_a_late_arrival_still_gets_its_least_dwell():
    advisor = Advisor(scenario(TWO_LEGS))
    advise(advisor, 289.5, 2999.9, 1.5)
    advice = advise(advisor, 290, 3000)
    assert (advice.mode, advice.next_in_s) == ("wait", pytest.approx(20, abs=0.5))


@pytest.mark.parametrize("post", [2992, 3000, 3030])
def test_a_stop_a_little_short_or_long_counts_as_made(post):
    advice = advise(Advisor(scenario(TWO_LEGS)), 255, post)
    assert (advice.mode, advice.next_stop, advice.next_in_s) == ("wait", "C", 25)


def test_a_train_that_stands_short_of_the_platform_has_not_made_the_call():
    advice = advise(Advisor(scenario(TWO_LEGS)), 250, 2850)
    assert (advice.mode, advice.next_stop) == ("none", "B")


def test_a_train_standing_short_of_its_first_mark_is_not_told_to_stop_there():
    advice = advise(Advisor(scenario(TWO_LEGS)), 30, -30)
    assert (advice.mode, advice.next_stop) == ("accelerate", "B")


def test_a_stop_with_no_dwell_is_still_a_stop():
    calls = [{"at": "A", "depart": 0}, {"at": "B"}, {"at": "C", "arrive": 440}]
    for arrive in sweep(range(430, 440), 3):
        calls[-1]["arrive"] = arrive
        assert abs(drive(scenario(calls)).stop_error_m) < 1


def test_after_running_through_a_stop_the_advice_is_for_the_next():
    advisor = Advisor(scenario(TWO_LEGS))
    told = [advise(advisor, 240 + t, 2900 + 20 * t, 72) for t in range(10)]
    assert (told[0].mode, told[0].next_stop) == ("brake", "B")
    assert told[-1].next_stop == "C"
    assert told[-1].mode != "none"


def test_after_an_unplanned_halt_the_train_is_sent_on_and_catches_up():
    journey = with_events(scenario(TWO_LEGS), {"position_m": 800, "halt_s": 10})
    run, exchanges = simulate(journey, "literal")
    assert min(sample.speed_kmh for sample in run.samples if 800 < sample.position_m < 2000) == 0
    assert abs(run.worst_delay_s) < 2
    assert not [flaw for flaw in blemishes(advice_in(exchanges)) if flaw.startswith("short")]


def test_a_restriction_imposed_under_way_is_kept_until_the_tail_clears():
    slow = {"time": 50, "speed_restrictions": [{"from_m": 1200, "to_m": 1400, "speed_kmh": 30}]}
    run, exchanges = simulate(with_events(scenario(TWO_LEGS, {"length_m": 100}), slow), "literal")
    assert max(s.speed_kmh for s in run.samples if 1200 <= s.position_m <= 1500) <= 30
    assert "Lower speed limit ahead" in {each.reason for each in advice_in(exchanges)}
    assert abs(run.worst_delay_s) < 2


def test_above_the_limit_the_advice_is_to_brake():
    advice = advise(Advisor(scenario()), 60, 1000, 92)
    assert (advice.mode, advice.speed_limit_kmh) == ("brake", 80)
    assert advice.target_speed_kmh <= 80


def test_a_hill_that_cannot_be_climbed_gives_no_advice_and_says_why():
    advice = advise(Advisor(scenario(line={"gradients": [[0, 0], [500, 140]]})), 100, 600)
    assert advice.mode == "none"
    assert "climb" in advice.reason


@pytest.mark.parametrize("reaction", [0, 2])
def test_with_no_plan_the_train_is_still_braked_down_to_a_limit(reaction):
    hill = scenario(line={"gradients": [[0, 0], [2000, 140]]})
    advisor, post, told = Advisor(hill, GuidanceSettings(reaction_time_s=reaction)), 500, []
    for second, kmh in enumerate(range(101, 68, -3), 60):
        told.append((kmh, advise(advisor, second, post, kmh)))
        post += (kmh - 1.5) / 3.6
    assert [mode for mode, _ in groupby(advice.mode for _, advice in told)] == ["brake", "none"]
    assert all(advice.target_speed_kmh <= 80 for kmh, advice in told if kmh > 81)
    assert "climb" in told[-1][1].reason


def test_a_reaction_time_brings_the_prompt_to_brake_forward_by_as_much():
    def first_brake(seconds):
        settings = GuidanceSettings(reaction_time_s=seconds, planner={"braking_margin": 0.25})
        told = drive(scenario(), settings=settings)
        return next(s for s, a in zip(told.states, told.advice, strict=True) if a.mode == "brake")

    (_, prompt, kmh), (_, early, _) = first_brake(0), first_brake(3)
    assert (prompt - early) / (kmh / 3.6) == pytest.approx(3, abs=1)


def test_advice_can_be_blanked_near_stops():
    settings = GuidanceSettings(blank_near_stops_m=200)
    _, exchanges = simulate(scenario(), "ato", settings=settings)
    for report, response in exchanges:
        near = min(report.position_m, 3000 - report.position_m) <= 199.9
        if report.speed_kmh > 1:
            assert (response.advice.mode == "none") == near or abs(report.position_m - 200) < 0.2


def test_brake_prompts_can_be_left_out_even_from_the_countdown():
    run, exchanges = simulate(scenario(), "human", settings=GuidanceSettings(brake_prompts=False))
    advice = advice_in(exchanges)
    assert "brake" not in {mode for each in advice for mode in (each.mode, each.next_mode)}
    assert "Braking is left to the driver" in {each.reason for each in advice}
    assert abs(run.stop_error_m) < 1
