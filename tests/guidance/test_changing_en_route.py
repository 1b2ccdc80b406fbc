"""The train is driven by the advice while its line or its formation changes."""

import json

import numpy as np
import pytest

from advisor.model.messages import Schedule
from advisor.service.parsing import parse
from advisor.service.settings import Limits
from advisor.service.topics import Topic
from benchmarks.service_long_line import journey, long_line
from tests.support.ride import CALLS, UNIT, Ride, modes_of, railway, trip

OUT = trip("A", 0, "B", 290)


def mirrored(way, limits):
    """Rows of `[from_m, km/h]` for a line whose posts are all multiplied by `way`."""
    if way > 0:
        return limits
    edges = [-50_000, *(-post for post, _ in limits[:0:-1])]
    return [[edge, kmh] for edge, (_, kmh) in zip(edges, limits[::-1], strict=True)]


@pytest.mark.parametrize("sent", ["on the way", "at the platform"])
@pytest.mark.parametrize("old_posts_until", [0, 480])
def test_the_next_journey_is_on_another_line(sent, old_posts_until):
    calls, heavier = trip("B", 500, "Quarry", 760), UNIT | {"mass_t": 260}
    limits = [[0, 100], [1500, 60], [2200, 100]]
    branch = railway(calls, heavier, {"B": 0, "Quarry": 4000}, speed_limits=limits)
    ride = Ride(railway(OUT))
    ride.follow(6000, to=3000 if sent == "on the way" else None)
    ride.stand(until=300) if sent == "at the platform" else None
    ride.journey("branch", calls, line=branch.line, train={"mass_t": 260})
    ride.follow(6000)
    ride.stand(until=max(old_posts_until, ride.time + 2))
    ride.run_on(branch, post=0)
    rows = ride.stand(until=497)
    assert (modes_of(rows), rows[-1].advice.next_stop) == ({"wait"}, "Quarry")
    ride.arrives(4000, 760)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("jumps", [[], [[-9000, -8500]]], ids=["plain", "counted otherwise"])
def test_the_train_is_diverted_at_a_junction_ahead(way, jumps):
    limits = mirrored(way, [[0, 120], [3000, 60], [3400, 100]])
    loop = railway(trip("A", 0, "B", 360), posts={"A": 0, "B": way * 6700}, speed_limits=limits)
    ride = Ride(railway(OUT, posts={"A": 0, "B": way * 6000}))
    ride.follow(way * 6000, to=way * 1200)
    line = loop.line.model_dump() | {"post_jumps": jumps}
    advice = ride.schedule(line=line, timetable=[{"at": "B", "arrive": 360}]).advice
    assert advice.mode != "none"
    assert advice.arrival_time == pytest.approx(360, abs=1)
    ride.run_on(loop)
    assert "none" not in modes_of(ride.arrives(way * 6700, 360))


def test_a_300_km_line_fits_a_message_and_so_does_its_plan():
    payload, most = json.dumps(journey(0)).encode(), Limits().message_bytes
    plan = Ride(railway(OUT)).advisor.handle(parse(Topic.JOURNEY, payload)).plan
    assert max(len(payload), len(plan.model_dump_json())) < most
    profile, (edges, limits) = plan.profile, np.array(long_line(0)["speed_limits"]).T
    middles = np.convolve(profile.position_m, [0.5, 0.5], "valid")
    assert len(middles) == 1999
    assert (profile.speed_limit_kmh[:-1] <= limits[edges.searchsorted(middles, "right") - 1]).all()


def test_a_diversion_that_comes_too_late_is_rejected_and_changes_nothing():
    ride = Ride(railway(OUT))
    ride.follow(6000, to=4000)
    short = railway(OUT, posts={"A": 0, "B": 3000}).line
    change = Schedule(time=ride.time, revision=1, line=short, train={"mass_t": 400})
    before, response = ride.advisor.memory, ride.advisor.handle(change)
    assert (response.rejection.reason, ride.advisor.memory) == ("bad_line", before)
    ride.arrives(6000, 290)


@pytest.mark.parametrize("way", [1, -1])
def test_after_coupling_a_limit_holds_until_the_longer_tail_has_cleared(way):
    track = {
        "posts": {"A": 0, "B": way * 6000, "C": way * 13_000},
        "speed_limits": mirrored(way, [[0, 120], [6000, 40], [6300, 120]]),
    }
    calls, pair = [*CALLS[:2], {"at": "C", "arrive": 740}], {"length_m": 300, "mass_t": 240}
    ride = Ride(railway(calls, **track))
    ride.arrives(way * 6000, 290)
    ride.schedule(train=pair)
    ride.run_on(railway(calls, UNIT | pair, **track))
    ride.arrives(way * 13_000, 740)
