import json

from hypothesis import given, settings
from hypothesis import strategies as st

from advisor.service.inbox import CAPACITY_BYTES, Inbox, Queued
from advisor.service.topics import TELEMETRY, Topic

P, V, S, J = Topic.POSITION, Topic.SPEED, Topic.SCHEDULE, Topic.JOURNEY


def filled(*topics):
    shed = []
    inbox = Inbox(0.2, shed.append)
    for number, topic in enumerate(topics):
        inbox.put(Queued(topic, b"%d" % number, 0.0))
    return inbox, shed


def drain(inbox, now):
    return [int(queued.payload) for queued in iter(lambda: inbox.take(now), None)]


def test_while_the_service_keeps_up_every_message_is_handed_over_in_order():
    inbox, shed = filled(P, V, S, P, P, J)
    assert (drain(inbox, now=0.1), shed) == ([0, 1, 2, 3, 4, 5], [])


def test_once_behind_it_keeps_commands_and_the_newest_of_each_telemetry():
    inbox, shed = filled(P, V, S, P, V, J, P, S)
    assert (drain(inbox, now=0.3), sum(shed)) == ([2, 4, 5, 6, 7], 3)


def test_of_a_flood_of_authorities_it_keeps_the_latest_by_their_own_time_and_the_last():
    inbox = Inbox(0.2, lambda _: None)
    for time in (5, 6, 9, 7, 8):
        inbox.put(Queued(Topic.AUTHORITY, b'{"time": %d, "end_m": 1}' % time, 0.0))
    kept = [(json.loads(inbox.take(1).payload)["time"], inbox.waiting_orders) for _ in range(2)]
    assert (kept, len(inbox)) == ([(9, 2), (8, 0)], 0)


def test_after_an_outage_it_waits_once_for_the_end_of_the_burst():
    inbox, _ = filled(S, P, P, P)
    inbox.expect_backlog()
    assert drain(inbox, now=0.1) == [0]
    assert drain(inbox, now=0.3) == [3]
    inbox.put(Queued(P, b"4", 0.3))
    assert drain(inbox, now=0.3) == [4]


def test_a_flood_of_commands_fills_it_rather_than_being_dropped():
    inbox, shed = filled()
    while not inbox.full:
        inbox.put(Queued(S, b"0" * 1000, 0.0))
    count = len(inbox)
    assert count < CAPACITY_BYTES / 1000
    assert (len(drain(inbox, now=9)), sum(shed), inbox.full) == (count, 0, False)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.sampled_from([P, V, S, J]), st.floats(0, 0.3), st.booleans())))
def test_order_is_kept_and_only_outdated_telemetry_is_ever_lost(steps):
    (inbox, shed), now, taken = filled(), 0.0, []
    for number, (topic, pause, take) in enumerate(steps):
        inbox.put(Queued(topic, b"%d" % number, now))
        now += pause
        if take:
            taken.append(int(inbox.take(now).payload))
    taken += drain(inbox, now)
    assert taken == sorted(set(taken))
    assert len(taken) + sum(shed) == len(steps)
    for lost in set(range(len(steps))) - set(taken):
        assert steps[lost][0] in TELEMETRY
        assert any(steps[later][0] is steps[lost][0] for later in taken if later > lost)
