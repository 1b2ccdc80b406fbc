"""Everyday operation, driven by hand and by the advice, towards rising posts and falling ones."""

from itertools import groupby

import pytest

from tests.support.ride import CALLS, POSTS, UNIT, Ride, modes_of, railway, trip, urged


class Way:
    """The same railway, laid out one way or the other. `way(x)` is the post x metres from A."""

    def __init__(self, sign):
        self.sign = sign

    def __call__(self, metres):
        return metres if self.sign > 0 else 20_000 - metres

    def railway(self, calls=CALLS, **rest):
        return railway(calls, posts={name: self(x) for name, x in POSTS.items()}, **rest)

    def ride(self, calls=CALLS, **settings):
        return Ride(self.railway(calls), **settings)


@pytest.fixture(params=[1, -1], ids=["rising", "falling"])
def way(request):
    return Way(request.param)


@pytest.fixture(params=[0, 2], ids=["controller", "person"])
def reaction(request):
    return request.param


def at_b(way, off=0, **settings):
    ride = way.ride(**settings)
    ride.follow(way(6000), to=way(5200))
    ride.drive_to(way(6000 + off))
    return ride


@pytest.mark.parametrize("off", [-90, -40, 60, 95])
def test_a_stop_anywhere_along_the_platform_is_the_call(way, off):
    ride = at_b(way, off)
    rows = ride.stand(until=380)
    assert modes_of(rows) == {"wait"}
    assert (rows[-1].advice.next_stop, rows[-1].advice.next_in_s) == ("C", pytest.approx(1))
    assert ride.arrives(way(13_000), 710)[0].mode == "accelerate"


@pytest.mark.parametrize("off", [-90, -40, -8, 8, 30])
def test_the_forecast_holds_to_the_last_for_a_train_that_stops_off_the_mark(way, reaction, off):
    ride = at_b(way, off, reaction_time_s=reaction)
    last = [row.advice for row in ride.rows if 0.5 < row.kmh < 20 and row.time > 100]
    assert len(last) > 5
    for advice in last:
        room = (ride.time - advice.time) / 2 + 2  # the driver might yet ease the brake
        assert advice.next_stop == "B"
        assert advice.arrival_time == pytest.approx(ride.time, abs=14 if off > 0 else room)
        assert advice.time <= advice.arrival_time


@pytest.mark.parametrize(
    ("off", "mode"), [(-170, "wait"), (15, "wait"), (-190, "none"), (40, "none")]
)
def test_a_station_may_say_where_its_platform_is(way, off, mode):
    scenario = way.railway()
    a, b, c = scenario.line.stations
    b = b.model_copy(update={"platform_m": (way(5820), way(6020))})
    line = scenario.line.model_copy(update={"stations": (a, b, c)})
    ride = Ride(scenario.model_copy(update={"line": line}))
    ride.follow(way(6000), to=way(5200))
    ride.drive_to(way(6000 + off))
    assert modes_of(ride.stand(until=360)) == {mode}


def test_a_tolerance_that_the_user_gives_is_the_platform(way):
    assert modes_of(at_b(way, -40, stop_tolerance_m=20).stand(until=360)) == {"none"}


def test_drawing_forward_is_part_of_the_same_call(way, reaction):
    ride = at_b(way, -80, reaction_time_s=reaction)
    rows = ride.stand(until=ride.time + 8)
    arrived = ride.advisor.memory.arrived
    rows += ride.drive_to(way(5960), 15) + ride.drive_to(way(6005)) + ride.stand(until=380)
    assert modes_of(rows) == {"wait"}
    assert ride.advisor.memory.arrived == arrived


@pytest.mark.parametrize("speed", [{}, {"speed_kmh": None}], ids=["with speed", "without"])
def test_fixes_that_drift_at_rest_do_not_end_the_wait(way, speed):
    ride, rows = at_b(way), []
    for off in [*range(24), *range(24, -24, -2)]:
        ride.reported = lambda post, off=off: {"position_m": post + off}
        rows += ride.stand(until=ride.time + 1, **speed)
    assert modes_of(rows) == {"wait"}


@pytest.mark.parametrize("off", [-95, 80, 190, 600])
def test_a_train_standing_off_the_mark_of_its_origin_waits_for_its_time(way, off):
    ride = way.ride(trip("A", 100, "B", 390))
    ride.train.time = 60
    ride.put(way(off))
    assert modes_of(ride.stand(until=100)) == {"wait"}
    assert ride.arrives(way(6000), 390)[0].mode == "accelerate"


def test_open_doors_mean_wait_however_late_it_is(way):
    ride = way.ride()
    ride.follow(way(6000))
    rows = ride.stand(until=410, doors_open=True)
    assert modes_of(rows) == {"wait"}
    assert rows[-1].advice.reason == "The doors are open"
    assert ride.arrives(way(13_000), 710)[0].mode == "accelerate"


@pytest.mark.parametrize("length", [150, 400])
@pytest.mark.parametrize("sent_at", [3000, 6000])
def test_a_turn_back_waits_while_the_driver_changes_ends(way, length, sent_at):
    train, back = {**UNIT, "length_m": length}, trip("B", 600, "A", 890)
    ride = Ride(way.railway(trip("A", 0, "B", 290), train=train))
    ride.follow(way(6000), to=way(sent_at))
    if sent_at == 6000:
        ride.stand(until=300)
    ride.journey("back", back)
    if sent_at < 6000:
        assert {row.advice.next_stop for row in ride.arrives(way(6000), 290)} == {"B"}
    rows = ride.stand(until=330)
    ride.run_on(way.railway(back, train=train), way(6000 - length))
    assert modes_of(rows + ride.stand(until=600)) == {"wait"}
    ride.arrives(way(0), 890)


def test_a_change_of_ends_with_no_next_journey_is_still_the_end(way):
    ride = way.ride(trip("A", 0, "B", 290))
    ride.follow(way(6000))
    ride.stand(until=300)
    ride.put(way(5600))
    assert modes_of(ride.stand(until=400)) == {"wait"}


def test_one_report_from_the_last_stop_does_not_start_the_next_journey(way):
    ride = way.ride(trip("A", 0, "B", 290))
    ride.follow(way(6000), to=way(3000))
    ride.journey("back", trip("B", 600, "A", 890))
    ride.train.time += 20
    ride.report(position_m=way(6000), speed_kmh=0)
    ride.train.time += 20
    assert (ride.report().next_stop, ride.advisor.memory.waiting.journey) == ("B", "back")


def test_a_turn_back_that_went_unseen_is_noticed(way):
    back = trip("B", 600, "A", 890)
    ride = way.ride(trip("A", 0, "B", 290))
    ride.follow(way(6000), to=way(3000))
    ride.journey("back", back)
    ride.run_on(way.railway(back), way(4500))
    ride.train.time = 680
    rows = ride.drive_to(way(4100), 80)
    assert rows[-1].advice.next_stop == "A"
    ride.arrives(way(0), 890)


@pytest.mark.parametrize("begins", [4000, 4700, 5400])
def test_a_driver_who_brakes_early_for_the_stop_is_not_urged_on(way, reaction, begins):
    ride = way.ride(reaction_time_s=reaction)
    ride.follow(way(6000), to=way(begins))
    rows = ride.drive_to(way(6000))
    assert not urged(rows)
    assert modes_of(rows[15:-1]) <= ({"brake"} if begins > 4500 else {"none", "brake"})
    assert len(ride.causes) <= 3


@pytest.mark.parametrize(
    ("begins", "signal"), [(200, 700), (700, 1900), (2200, 3200), (5000, 5700)]
)
def test_a_driver_who_halts_at_a_signal_is_left_alone_until_they_go_on(
    way, reaction, begins, signal
):
    ride = way.ride(reaction_time_s=reaction)
    ride.follow(way(6000), to=way(begins))
    planned = len(ride.causes)
    rows = ride.drive_to(way(signal))
    assert not urged(rows[4:])
    halted = ride.stand(until=ride.time + 90)
    assert modes_of(halted) == {"none"}
    assert "held" in halted[-1].advice.reason
    assert len(ride.causes) <= planned + 2
    rows = ride.follow(way(6000))
    assert rows[12].mode != "none"
    assert abs(ride.post - way(6000)) < 3


def test_a_driver_who_creeps_towards_a_signal_is_not_urged_on(way):
    ride = way.ride()
    ride.follow(way(6000), to=way(2000))
    rows = ride.drive_to(way(2700), 20) + ride.drive_to(way(3100), 20) + ride.drive_to(way(3150))
    assert modes_of(rows[4:]) == {"none"}


def test_advice_resumes_by_itself_when_a_driver_who_has_slowed_runs_on(way):
    ride = way.ride()
    ride.follow(way(6000), to=way(1500))
    assert modes_of(ride.drive_to(way(2000), 60)[4:]) == {"none"}
    rows = ride.drive_to(way(2600), 60)
    assert [mode for mode, _ in groupby(row.mode for row in rows)] == ["none", "accelerate"]


def test_advice_resumes_for_a_driver_who_only_brakes_to_hold_a_speed(way):
    ride = way.ride()
    ride.follow(way(6000), to=way(1500))
    rows = ride.drive_to(way(2000), 55)
    for post in range(2000, 2900, 150):
        rows += ride.drive_to(way(post + 100), 60) + ride.drive_to(way(post + 150), 57)
    assert rows[20].mode == "none"
    assert "accelerate" in modes_of(rows[20:])


def test_a_driver_who_stops_again_at_the_end_of_the_platform_is_held(way):
    ride = at_b(way)
    ride.stand(until=381)
    ride.drive_to(way(6030), 20)
    ride.drive_to(way(6090))
    assert modes_of(ride.stand(until=460)) == {"none"}


@pytest.mark.parametrize("arrive", [275, 320])
def test_an_amended_arrival_leaves_the_departure_as_it_was(way, arrive):
    ride = way.ride()
    ride.follow(way(6000), to=way(1000))
    ride.schedule(amend=[{"at": "B", "arrive": arrive}])
    ride.arrives(way(6000), arrive)
    assert modes_of(ride.stand(until=380)) == {"wait"}


def test_a_journey_that_is_cut_short_ends_at_its_new_last_stop(way):
    ride = way.ride()
    ride.follow(way(6000), to=way(2000))
    ride.schedule(cancel=["C"])
    ride.arrives(way(6000), 290)
    assert {row.advice.reason for row in ride.stand(until=450)} == {"End of the journey at B"}


@pytest.mark.parametrize("sent_at", [2000, 5800])
def test_a_cancelled_stop_is_run_through(way, sent_at):
    ride = way.ride()
    ride.follow(way(6000), to=way(sent_at))
    ride.schedule(cancel=["B"])
    assert min(row.kmh for row in ride.arrives(way(13_000), 710)[:120]) > 20


@pytest.mark.parametrize(("point", "until"), [(1200, 700), (900, 400), (3000, 400), (3000, 1500)])
def test_a_point_is_not_passed_before_its_time(way, reaction, point, until):
    ride = way.ride(trip("A", 0, "B", 290), reaction_time_s=reaction)
    ride.follow(way(6000), to=way(200))
    hold = {"position_m": way(point), "pass": [until, None]}
    ride.schedule(timetable=[hold, {"at": "B", "arrive": until + 260}])
    rows = ride.follow(way(6000), to=way(point))
    assert ride.time >= until - reaction
    assert "none" not in modes_of(rows)
    ride.arrives(way(6000), until + 260, within=3 + reaction)


@pytest.mark.parametrize("arrive", [700, 1000, 1600])
def test_time_to_spare_is_not_spent_on_the_brake(way, reaction, arrive):
    train = {key: value for key, value in UNIT.items() if key != "electric_brake"}
    start = {"time": 130, "position_m": way(3500), "speed_kmh": 118}
    scenario = way.railway(trip("A", 0, "C", 480), train=train, start=start)
    ride = Ride(scenario, reaction_time_s=reaction)
    ride.follow(way(13_000), to=way(4000))
    ride.schedule(timetable=[{"at": "C", "arrive": arrive}])
    rows = ride.arrives(way(13_000), arrive, within=5)
    runs = groupby(row.mode for row in rows)
    assert max(len(list(run)) for mode, run in runs if mode == "brake") <= 60


@pytest.mark.parametrize("limit", [95, 96.56, 62])
def test_a_person_gets_whole_targets_that_hold_still_and_ask_for_something(limit):
    limits = [[0, limit], [2500, 110], [4000, 80], [4600, 120]]
    ride = Ride(railway(trip("A", 0, "C", 580), speed_limits=limits), reaction_time_s=2)
    rows = ride.arrives(13_000, 580, within=5)
    told = [list(run) for _, run in groupby(rows, lambda r: (r.mode, r.advice.target_speed_kmh))]
    assert all(row.advice.target_speed_kmh % 1 == 0 for row in rows)
    assert min(map(len, told)) >= 8
    for first, *_ in told:
        change = first.advice.target_speed_kmh - first.kmh
        assert {"accelerate": change >= 3, "brake": change <= -3}.get(first.mode, True), first
