"""A train that differs from its model."""

from itertools import product

import pytest

from advisor.guidance.itinerary import itinerary_for
from advisor.guidance.memory import Performance
from advisor.guidance.odometry import Estimate
from advisor.guidance.performance import Evidence, learn
from advisor.guidance.settings import GuidanceSettings
from advisor.model.modes import Mode
from advisor.simulation.loop import simulate
from tests.support.loops import advice_in, causes_in, gap_of, mismatched, with_events
from tests.support.ride import UNIT, Ride, railway, trip
from tests.support.scenarios import scenario
from tests.support.sweeps import sweep

LINE = [
    {"at": "A", "depart": 0},
    {"at": "B", "arrive": 200, "depart": 230},
    {"at": "C", "arrive": 430, "depart": 460},
    {"at": "D", "arrive": 660},
]
DEAF = GuidanceSettings(learning=False)


class Learner:
    """Is shown the test metro train, moved by a small integration of its own."""

    def __init__(self, **line):
        self.scenario = scenario(line=line)
        self.performance, self.evidence = Performance(), Evidence()

    def watch(self, mode, pull, drag, seconds, tunnel=0.0):
        time, place, speed, before = 0.0, 0.0, 12.0, None
        for _ in range(2 * seconds):
            now = Estimate(time, place, speed, 0.0, 1e-3, 1e-3, 0.5, before is None)
            known = itinerary_for(self.scenario, self.performance, GuidanceSettings()).dynamics
            self.performance, self.evidence = learn(
                self.performance, self.evidence, before, now, mode, self.scenario.train, known
            )
            before = now
            for _ in range(50):
                share = pull(time) if callable(pull) else pull
                kn = share * min(240, 3000 / speed) - drag * (3 + 0.05 * speed + 0.008 * speed**2)
                kn -= tunnel * speed**2
                time, place, speed = time + 0.01, place + 0.01 * speed, speed + 0.01 * kn / 210
        return self.performance.traction, self.performance.resistance


def test_traction_and_resistance_are_told_apart():
    learner = Learner()
    learner.watch(Mode.ACCELERATE, 0.8, 1.8, seconds=10)
    assert learner.watch(Mode.COAST, 0.0, 1.8, seconds=20) == pytest.approx((0.8, 1.8), rel=0.015)


def test_a_tunnel_is_not_taken_for_the_trains_own_resistance():
    learned = Learner(tunnels=[[0, 0.02]]).watch(Mode.COAST, 0.0, 1.4, seconds=30, tunnel=0.02)
    assert learned == pytest.approx((1.0, 1.4), rel=0.015)


def test_a_driver_who_brakes_when_told_to_coast_teaches_nothing():
    assert Learner().watch(Mode.COAST, 0.0, 9.0, seconds=20) == (1.0, 1.0)


@pytest.mark.parametrize(
    "starts",
    [[0.5], [0.6, 1.0, 0.5, 0.8], [1.0, 0.8, 0.6, 0.9], [lambda time: 0.4 + 0.1 * time] * 3],
    ids=["one", "now and then", "each another", "notching up"],
)
def test_a_gentle_start_is_not_a_weak_train(starts):
    learner = Learner()
    assert {learner.watch(Mode.ACCELERATE, pull, 1.0, seconds=6) for pull in starts} == {(1.0, 1.0)}


def test_two_starts_that_agree_show_a_weak_train_and_one_strong_start_shows_otherwise():
    learner = Learner()
    learned = [learner.watch(Mode.ACCELERATE, pull, 1.0, 6)[0] for pull in (1.0, 0.6, 0.6, 1.0)]
    assert learned == pytest.approx([1.0, 1.0, 0.6, 1.0], abs=0.01)


def test_what_was_learned_is_kept_for_the_next_journey():
    ride = Ride(railway(trip("A", 0, "B", 300)), railway(train={**UNIT, "mass_t": 250}))
    ride.follow(6000)
    learned = ride.advisor.memory.performance
    ride.stand(until=310)
    ride.journey("back", trip("B", 400, "A", 700))
    assert ride.advisor.memory.performance == learned
    assert learned.traction == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize("driver", ["ato", "literal"])
@pytest.mark.parametrize(("mass", "resistance"), list(product((0.8, 1.2), (0.7, 1.3))))
def test_a_wrong_model_still_keeps_the_time_the_limit_and_the_mark(mass, resistance, driver):
    run, _ = simulate(mismatched(scenario(LINE), mass, resistance)[0], driver)
    assert abs(run.worst_delay_s) <= 3
    assert abs(run.stop_error_m) <= 2
    assert run.overspeed_kmh < 1e-6


def test_learning_saves_energy_with_a_light_train_in_a_head_wind():
    told, truth = mismatched(scenario(LINE), 0.8, 1.3)
    learning, deaf = (simulate(told, "ato", settings=each)[0] for each in (None, DEAF))
    assert gap_of(learning, truth) < gap_of(deaf, truth) - 1


def test_learning_keeps_a_heavy_train_from_overrunning_its_stops():
    told, _ = mismatched(scenario(LINE), 1.2, 1.0)
    learning, deaf = (simulate(told, "literal", settings=each)[0] for each in (None, DEAF))
    assert abs(learning.stop_error_m) < 1 < 10 < deaf.stop_error_m


def test_a_motor_cut_out_on_the_way_is_learned():
    told = with_events(scenario(LINE), {"at": "B", "train": {"traction_factor": 0.6}})
    run, exchanges = simulate(told, "literal")
    assert "learned" in causes_in(exchanges)
    assert abs(run.worst_delay_s) <= 3


@pytest.mark.parametrize("driver", ["ato", "literal"])
def test_with_a_right_model_learning_changes_no_advice(driver):
    learning, deaf = (simulate(scenario(LINE), driver, settings=s)[1] for s in (None, DEAF))
    assert advice_in(learning) == advice_in(deaf)


def test_noise_and_a_careless_driver_are_not_taken_for_a_wrong_model():
    noisy = with_events(scenario(LINE), {"sensor": {"speed_noise_kmh": 0.3}})
    for seed in sweep(range(8), 4):
        assert "learned" not in causes_in(simulate(noisy, "human", seed)[1]), seed


def test_traction_stays_within_its_bounds_when_resistance_is_learned_later():
    learner = Learner()
    learner.watch(Mode.ACCELERATE, 1.52, 2.4, seconds=5)
    assert learner.watch(Mode.COAST, 0.0, 2.4, seconds=20)[0] <= 1.5
