"""Reports as real trains send them."""

from functools import partial
from itertools import groupby, pairwise
from random import Random

import numpy as np
import pytest
from scipy.ndimage import median_filter

from advisor.guidance.advisor import Advisor
from advisor.guidance.settings import GuidanceSettings
from advisor.model.messages import Position, Silence, Speed
from advisor.simulation.loop import simulate
from tests.support.loops import advice_in, gap_of, with_events
from tests.support.ride import railway, trip
from tests.support.scenarios import scenario

SENSORS = {
    "one in five seconds": {"period_s": 5},
    "twenty a second": {"period_s": 0.05},
    "noise": {"position_noise_m": 1, "speed_noise_kmh": 0.5},
    "no speed": {"speed": "absent"},
    "no speed, and noise": {"speed": "absent", "position_noise_m": 0.3, "period_s": 1},
    "speed apart": {"speed": "apart"},
    "duplicates, out of order": {"duplicated": 0.2, "reordered": 0.1},
}


def rolling(until=70):
    """An advisor that has seen a train hold 54 km/h for ten seconds, and its last advice."""
    advisor = Advisor(scenario())
    return advisor, [advisor.handle(report(time)) for time in range(60, until + 1)][-1].advice


def report(time, off_m=0.0, kmh=54):
    return Position(time=time, position_m=15 * time + off_m, speed_kmh=kmh)


@pytest.mark.parametrize("driver", ["literal", "ato"])
@pytest.mark.parametrize("name", SENSORS)
def test_the_train_is_on_time_with_few_changes_of_advice(name, driver):
    run, _ = simulate(with_events(scenario(), {"sensor": SENSORS[name]}), driver, seed=1)
    assert abs(run.delay_s) <= 3
    assert abs(run.stop_error_m) <= 3
    assert run.overspeed_kmh < 1e-6
    assert run.advice_changes <= 8
    assert gap_of(run, scenario()) <= 5


def test_in_a_gap_the_advice_is_withdrawn_and_then_returns():
    run, exchanges = simulate(with_events(scenario(), {"time": 60, "sensor": {"gap_s": 30}}))
    before, during, after = (each for each in advice_in(exchanges) if 59 < each.time <= 90)
    assert (before.mode, during.mode) == ("coast", "none")
    assert (after.time, after.next_stop, after.delay_s) == (90, "B", pytest.approx(0, abs=1))
    assert abs(run.delay_s) < 1


def test_one_wild_position_changes_no_advice():
    wild = with_events(scenario(), {"time": 60, "sensor": {"wild_m": 700}})
    clean, marred = (simulate(each, "literal")[1] for each in (scenario(), wild))
    assert [a.mode for a in advice_in(marred)] == [a.mode for a in advice_in(clean)]
    assert [r.rejection.reason for _, r in marred if r.rejection] == ["implausible"]


def test_one_wild_speed_is_ignored():
    advisor, before = rolling()
    response = advisor.handle(report(71, kmh=140))
    assert (response.advice.mode, response.rejection.reason) == (before.mode, "implausible")


def test_a_lasting_jump_is_accepted_at_the_third_report():
    advisor, _ = rolling()
    responses = [advisor.handle(report(time, off_m=120)) for time in (71, 72, 73)]
    assert [response.rejection is None for response in responses] == [False, False, True]
    assert responses[-1].plan.profile.position_m[0] == pytest.approx(15 * 73 + 120)


@pytest.mark.parametrize(("time", "reason"), [(70, "duplicate"), (68.5, "out_of_order")])
def test_an_old_report_gets_no_advice(time, reason):
    response = rolling()[0].handle(report(time))
    assert (response.advice, response.rejection.reason) == (None, reason)


def test_a_time_far_in_the_future_does_not_shut_out_the_present():
    advisor, before = rolling()
    assert advisor.handle(Position(time=9e9, position_m=1065, speed_kmh=54)).advice is None
    assert advisor.handle(report(71)).advice.mode == before.mode


def test_a_speed_sent_apart_goes_with_the_next_position():
    advisor = Advisor(scenario())
    assert advisor.handle(Speed(time=60, speed_kmh=54)).advice is None
    plan = advisor.handle(report(60, kmh=None)).plan
    assert plan.profile.speed_kmh[0] == pytest.approx(54)


def test_one_position_between_stops_says_nothing_of_speed_but_two_do():
    advisor = Advisor(scenario())
    first, second = (advisor.handle(report(time, kmh=None)) for time in (60, 61))
    assert (first.advice.mode, first.advice.reason) == ("none", "The train's speed is not known")
    assert second.plan.profile.speed_kmh[0] == pytest.approx(54, abs=0.1)


def test_silence_or_a_position_off_the_route_gives_none():
    assert rolling()[0].handle(Silence()).advice.mode == "none"
    assert Advisor(scenario()).handle(report(60, off_m=50_000)).advice.mode == "none"


@pytest.mark.parametrize(
    ("kmh", "seed", "latest"),
    [
        *((54, seed, 15) for seed in range(12)),
        (None, 1, 15),
        # With no speed, some bursts leave a wrong one that takes a few more reports to lose.
        *((None, seed, 20) for seed in (0, *range(2, 12))),
    ],
)
def test_reports_once_doubted_get_one_reason_until_they_have_been_sound_for_a_while(
    kmh, seed, latest
):
    advisor, rng = rolling()[0], Random(seed)
    # Bursts of nonsense, with a few good reports between them.
    wild = [rng.uniform(200, 900) * (time % 8 < 5) for time in range(72, 104)]
    sent = [report(72 + i, off, kmh) for i, off in enumerate([*wild, *[0] * 25])]
    told = [advisor.handle(each).advice for each in sent]
    runs = [
        (key, len(list(run))) for key, run in groupby(a.mode == "none" and a.reason for a in told)
    ]
    assert [key for key, _ in runs] == [False, "The position reports contradict each other", False]
    assert runs[0][1] <= 4
    assert 10 <= 25 - runs[2][1] <= latest


def without_speed(period, errors, way):
    """Positions of a train that holds 79 km/h for a minute, then brakes at 0.5 m/s²."""
    times = np.arange(0, 72, period)
    run = 1000 + 22 * times - 0.25 * np.maximum(times - 60, 0) ** 2 + errors(times)
    line = railway(trip("A", -60, "B", 600), posts={"A": 9000 * (1 - way), "B": 9000 * (1 + way)})
    advisor = Advisor(line, GuidanceSettings(reaction_time_s=2))
    reports = zip(times.tolist(), (9000 * (1 - way) + way * run).round(2).tolist(), strict=True)
    return [advisor.handle(Position(time=t, position_m=x)).advice for t, x in reports][1:]


ERRORS = {
    "small steps, often": lambda rng, t: np.cumsum(rng.uniform(-0.3, 0.3, len(t)) * (t % 3 < 0.1)),
    "steps at balises": lambda rng, t: np.cumsum(rng.uniform(-3, 3, len(t)) * (t % 15 < 0.1)),
    "scatter": lambda rng, t: rng.normal(0, 0.1, len(t)),
}


@pytest.mark.parametrize("period", [0.25, 0.5, 1])
@pytest.mark.parametrize("name", ERRORS)
def test_rough_positions_with_no_speed_are_not_taken_for_braking_but_braking_is(name, period):
    for seed, way in enumerate((1, -1, 1, -1)):
        told = without_speed(period, partial(ERRORS[name], np.random.default_rng(seed)), way)
        assert {advice.mode for advice in told if advice.time <= 60} == {"accelerate"}
        assert {advice.mode for advice in told if advice.time >= 66} == {"none"}


def test_open_doors_mean_wait_even_where_the_position_is_doubted():
    position = Position(time=60, position_m=50_000, speed_kmh=0, doors_open=True)
    assert Advisor(scenario()).handle(position).advice.mode == "wait"


@pytest.mark.parametrize("name", ["open", "tunnel"])
def test_a_real_log_of_positions_alone_gets_advice_that_can_be_read(shared, name):
    log = np.loadtxt(shared(f"data/gnss/{name}-posts.csv"), delimiter=",", skiprows=1)
    times, posts = log.T.tolist()
    line = railway(trip("A", -30, "B", times[-1] + 10), posts={"A": 0, "B": max(posts) + 50})
    advisor = Advisor(line, GuidanceSettings(reaction_time_s=2))
    told = [advisor.handle(Position(time=t, position_m=x)).advice for t, x in log.tolist()][1:]
    shown = [next(run) for _, run in groupby(told, lambda a: (a.mode, a.reason))]
    calm = [b.time - a.time for a, b in pairwise(shown) if b.mode not in ("none", "brake", "wait")]
    assert min(calm) >= 7.5
    assert len(shown) <= 3.5 * times[-1] / 60
    # Power is not asked for where the train lost 10 km/h in the ten seconds before.
    speed = np.gradient(np.convolve(posts, np.ones(11) / 11, "same"), times)[1:] * 3.6
    slowing = np.flatnonzero(speed[15:-35] - speed[40:-10] > 10) + 40
    assert name == "tunnel" or not [told[i] for i in slowing if told[i].mode == "accelerate"]
    # The tunnel's positions jump, which a median overlooks and a mean does not.
    speed = median_filter(np.diff(posts) / np.diff(times) * 3.6, 11)
    lost = np.concatenate([np.zeros(25), speed[:-25] - speed[25:]])
    assert "accelerate" not in {told[i].mode for i in np.flatnonzero(lost > 10)}
    # Nor is the driver said to have braked unless it lost some.
    withdrawn = [told.index(advice) for advice in shown if "has braked" in advice.reason]
    assert withdrawn and min(lost[withdrawn]) > 1
    assert advisor.memory.performance.traction == 1
