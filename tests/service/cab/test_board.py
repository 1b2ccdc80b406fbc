import random

import pytest

from advisor.service.cab.board import Board, Notice, View
from advisor.service.topics import Topic
from tests.support.cab import advice, encoded, plan


class Listener(Board):
    def __init__(self):
        super().__init__()
        self.link_up()

    def say(self, topic, message, at=0.0, retained=False):
        self.hear(Topic(topic), encoded(message), at, retained)

    def run(self, pace, messages=100, origin=0.0, every_s=0.5):
        """A journey at a pace. Gives the real time of the last message."""
        for step in range(messages):
            self.say("advice", advice(origin + step * every_s), at=step * every_s / pace)
        return (messages - 1) * every_s / pace


@pytest.fixture
def board():
    return Listener()


def test_there_is_no_advice_before_the_link_or_before_the_first_message():
    assert Board().view(0).notice.title == "No link to the broker"
    assert Listener().view(0).notice.title == "Waiting for advice"


@pytest.mark.parametrize("origin", [0.0, -5000.0, 1.8e9, 4e9])
@pytest.mark.parametrize(("pace", "lasts_s"), [(1, 6), (4, 1.5), (10, 0.6), (200, 0.5), (0.2, 6)])
def test_advice_expires_on_the_messages_clock_whatever_its_origin_and_pace(
    board, origin, pace, lasts_s
):
    last = board.run(pace, 400, origin)
    assert board.view(last).lasts_s == pytest.approx(lasts_s, rel=0.01)
    assert board.view(last + 0.98 * lasts_s).advice.mode == "coast"
    assert board.view(last + 1.02 * lasts_s).notice.title == "Advice expired"


def test_a_jump_of_the_clock_is_not_taken_for_a_fast_simulation(board):
    last = board.run(1)
    board.say("advice", advice(90_000), at=last + 0.5)
    assert board.view(last + 0.5).lasts_s == pytest.approx(6)


def test_a_position_later_than_the_advice_ends_it_at_once(board):
    board.say("advice", advice(100))
    board.say("position", {"time": 105.9, "position_m": 0})
    assert board.view(0).advice
    board.say("position", {"time": 106.1, "position_m": 0})
    assert board.view(0).notice.title == "Advice expired"


def test_advice_that_was_held_up_gets_only_what_is_left_of_its_time(board):
    board.say("position", {"time": 104, "position_m": 0})
    board.say("advice", advice(100))
    assert board.view(0).lasts_s == pytest.approx(2)
    board.say("advice", advice(90))
    assert board.view(0).advice is None


def test_a_simulation_may_start_again(board):
    for time in (900, 0):
        board.say("position", {"time": time, "position_m": 0})
        board.say("advice", advice(time))
    assert board.view(0).lasts_s == pytest.approx(6)


def test_retained_advice_is_never_shown(board):
    board.say("advice", advice(), retained=True)
    assert board.view(0).advice is None


def test_advice_does_not_come_back_with_the_link(board):
    board.say("advice", advice())
    board.link_down("the connection was lost")
    assert board.view(0).notice.detail == "the connection was lost"
    board.link_up()
    assert board.view(0).advice is None


@pytest.mark.parametrize("state", ["offline", "degraded"])
def test_advice_is_shown_only_while_the_advisor_is_ready(board, state):
    board.say("advice", advice())
    board.say("status", {"state": state, "reason": "why"})
    assert board.view(0) == View(notice=Notice(f"Advisor {state}", "why"))
    board.say("status", {"state": "ready"})
    assert board.view(0).advice is None
    board.say("status", b"off")
    board.say("advice", advice())
    assert board.view(0).advice is None
    board.say("status", {"state": "ready"})
    assert board.view(0).advice


def test_the_reason_for_no_advice_outlasts_the_message(board):
    board.say("advice", advice(mode="none", reason="no position"))
    assert board.view(60).notice.detail == "no position"


@pytest.mark.parametrize(
    "payload", [b"", b"\xff", b"[" * 9999, advice(mode="fly"), advice(valid_until=float("nan"))]
)
def test_unreadable_advice_takes_the_last_advice_down(board, payload):
    board.say("advice", advice())
    board.say("advice", payload)
    assert board.view(0).notice.title == "Advice unreadable"


def test_the_countdown_runs_between_messages_and_stops_at_zero(board):
    board.say("advice", advice(next_in_s=4, next_in_m=60))
    assert (board.view(1).advice.next_in_s, board.view(1).advice.next_in_m) == (3, 45)
    assert board.view(5).advice.next_in_s == 0


@pytest.mark.parametrize("direction", [1, -1])
def test_the_strip_looks_ahead_of_the_last_position_that_was_answered(board, direction):
    board.say("plan", plan(direction))
    board.say("position", {"time": 100, "position_m": direction * 1000, "speed_kmh": 60})
    board.say("position", {"time": 100.5, "position_m": 77_777})
    board.say("advice", advice(100))
    strip = board.view(0).strip
    assert (strip.ahead_m, strip.train_kmh) == ([-100, 500, 800, 1000], 60)
    assert [(band.mode, band.to_m) for band in strip.bands] == [("coast", 800), ("brake", 1000)]


def test_for_a_satellite_fix_the_strip_looks_ahead_of_where_the_advisor_put_it(board):
    board.say("plan", plan())
    board.say("position", {"time": 100, "latitude": 47, "longitude": 8, "speed_kmh": 60})
    board.say("advice", advice(100, position_m=1000))
    strip = board.view(0).strip
    assert (strip.ahead_m, strip.train_kmh) == ([-100, 500, 800, 1000], 60)


def test_without_positions_the_strip_takes_the_train_to_be_on_plan(board):
    board.say("plan", plan())
    board.say("advice", advice(130))
    assert board.view(0).strip.ahead_m == [0, 300, 500]


@pytest.mark.parametrize(
    "other", [plan(schedule_revision=1), plan(profile=plan()["profile"] | {"time_s": []}), b""]
)
def test_a_plan_that_does_not_go_with_the_advice_is_not_drawn(board, other):
    board.say("plan", other)
    board.say("advice", advice())
    assert board.view(0).advice
    assert board.view(0).strip is None


@pytest.mark.parametrize("seed", range(20))
def test_no_order_of_events_shows_advice_for_longer_than_it_is_valid(board, seed):
    chance, now, ends = random.Random(seed), 0.0, -1.0
    for _ in range(300):
        now += chance.choice([0, 0.01, 0.5, 3])
        time, valid_s = chance.uniform(0, 20), chance.uniform(-1, 8)
        if chance.random() < 0.5:
            board.say("advice", advice(time, valid_until=time + valid_s), at=now)
            ends = now + valid_s
        else:
            board.say("position", {"time": time, "position_m": 0}, at=now)
        view = board.view(now)
        assert view.advice is None or now + view.lasts_s <= ends + 1e-9
