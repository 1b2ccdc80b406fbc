"""The same track under other posts: with jumps, mirrored, or bent into a ring.

Each takes a scenario on a plain line, and gives its twin and what the twin calls each plain post.
"""

from itertools import pairwise
from random import Random

from advisor.model.scenario import Scenario

TABLES = ("speed_limits", "gradients", "curves")


def with_jumps(plain, seed):
    random, (low, high) = Random(seed), _extent(plain)
    places = [low + (high - low) * (k + random.uniform(0.3, 0.7)) / 3 for k in range(3)]
    shifts = [0.0]
    for way in random.sample([-1, -1, 1], 3):
        shifts.append(shifts[-1] + way * round((high - low) * random.uniform(0.02, 0.09), 1))
    edges = pairwise([-1e9, *places, 1e9])
    sections = [(a + shift, b + shift) for (a, b), shift in zip(edges, shifts, strict=True)]

    def post(x):
        return x + shifts[sum(place < x for place in places)]

    def written(x):
        having = [k for k, (first, last) in enumerate(sections) if first <= post(x) <= last]
        own = sum(place < x for place in places)
        return post(x) if len(having) == 1 else f"{post(x):.9f}{'abcd'[having.index(own)]}"

    data = _relabelled(plain, written)
    data["line"]["post_jumps"] = [(a[1], b[0]) for a, b in pairwise(sections)]
    return Scenario.model_validate(data), post


def mirrored(plain, seed):
    top = _extent(plain)[1] + 1000 * Random(seed).randrange(5)
    data = _relabelled(plain, lambda x: top - x)
    for table in TABLES:
        if rows := data["line"][table]:
            sign = -1 if table == "gradients" else 1
            starts = [-1e6, *(post for post, _ in reversed(rows[1:]))]
            values = [sign * value for _, value in reversed(rows)]
            data["line"][table] = list(zip(starts, values, strict=True))
    return Scenario.model_validate(data), lambda x: top - x


def as_ring(plain, seed):
    """The ring's zero lies on the way, and the journey is most of a lap."""
    low, high = _extent(plain)
    lap, zero = high - low + 6000, low + Random(seed).uniform(0.2, 0.8) * (high - low)

    def post(x):
        return (x - zero) % lap

    data = _relabelled(plain, post)
    for table in TABLES:
        if rows := data["line"][table]:
            data["line"][table] = sorted([(post(low - 3000), rows[0][1]), *rows[1:]])
    data["line"]["ring_m"] = lap
    posts = [call.post(plain.line) for call in plain.timetable]
    for call, (here, there) in zip(data["timetable"], pairwise(posts), strict=False):
        if call["pass"] is None:
            call["direction"] = "rising" if there > here else "falling"
    return Scenario.model_validate(data), post


TWINS = (with_jumps, mirrored, as_ring)


def _extent(plain):
    posts = [call.post(plain.line) for call in plain.timetable]
    posts += [station.position_m for station in plain.line.stations]
    return min(posts), max(posts)


def _relabelled(plain, post):
    data = plain.model_dump()
    data["events"] = [event.model_dump(exclude_unset=True) for event in plain.events]
    line = data["line"]
    for table in TABLES:
        line[table] = [(post(x), value) for x, value in line[table]]
    places = [*line["stations"], *data["timetable"], *data["speed_restrictions"], data["start"]]
    for place in filter(None, [*places, *data["events"]]):
        for key in ("position_m", "from_m", "to_m"):
            if place.get(key) is not None:
                place[key] = post(place[key])
    return data
