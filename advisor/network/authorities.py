"""The authority that a delay leaves each following train: up to the tail of the one ahead."""

from itertools import pairwise
from typing import NamedTuple

from advisor.model.messages import Authority
from advisor.model.route import Route
from advisor.network.recovery import Change
from advisor.network.trips import EXACT_S

MOVED_OFF = 10.0  # metres beyond where it stood, by which a train has surely left


class Blockage(NamedTuple):
    """A train that stands late, and the one that has to stay behind it."""

    follower: str
    leader: str
    route: Route
    head_m: float
    length_m: float
    until_s: float

    def imposed(self, now_s: float) -> Authority:
        end = float(self.route.post(self.head_m - self.length_m))
        return Authority(time=round(now_s, 2), end_m=round(end, 1), clears_at=self.until_s)

    def lifted(self, time_s: float) -> Authority:
        return Authority(time=round(time_s, 2), end_m=None)

    def is_over(self, leaders_post: float) -> bool:
        return self.route.distance(leaders_post, self.head_m) > self.head_m + MOVED_OFF


def blockages(changes: list[Change], now_s: float) -> list[Blockage]:
    """For each train held up by another, the first place where that one stands late."""
    found = []
    for ahead, behind in pairwise(changes):
        trip, length = ahead.new, ahead.new.scenario.train.length_m
        stands = []
        for leg, (leaves_late, _) in zip(trip.legs, ahead.late_s, strict=True):
            stands += [(leg.run_m.item(0), leg.start_s)] if leaves_late > EXACT_S else []
            stands += [(place, until) for place, _, until in leg.stands()]
        origin, route = behind.new.legs[0].run_m.item(0), trip.scenario.route
        for place, until in stands:
            if until > now_s and place - length > origin:
                ids = behind.new.train_id, trip.train_id
                found.append(Blockage(*ids, route, place, length, round(until, 2)))
                break
    return found
