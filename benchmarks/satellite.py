"""What a satellite fix costs, on a short line and a long one: python -m benchmarks.satellite

Two advisors follow the same simulated train by turns, one given posts and the other fixes. The
matching is also timed alone, and against a search of every segment with numpy.
"""

import time

import numpy as np

from advisor.guidance import tracking
from advisor.guidance.advisor import Advisor
from advisor.model.earth import lengths_along, point_at, points_at
from advisor.model.messages import Position
from tests.support.ride import railway, trip

SPEED, REPORTS = 30.0, 150
WILD = 10  # one fix in so many is 300 m out, and has to be searched for


def winding(kilometres: int, spacing: float) -> list[list[float]]:
    along = np.arange(0, 1000 * kilometres + 1, spacing)
    heading = 1.2 * np.sin(along / 900) + 0.8 * np.sin(along / 7000)
    latitudes = 47 + np.cumsum(spacing * np.sin(heading)) / 111_200
    longitudes = 8 + np.cumsum(spacing * np.cos(heading) / np.cos(np.radians(latitudes))) / 111_300
    return np.column_stack([lengths_along(latitudes, longitudes), latitudes, longitudes]).tolist()


def timed(function, spent: list[float]):  # noqa: ANN001, ANN201
    def call(*arguments: object) -> object:
        began = time.perf_counter()
        result = function(*arguments)
        spent.append(time.perf_counter() - began)
        return result

    return call


def nearest_of_all(starts: np.ndarray, steps: np.ndarray, fix: tuple[float, ...]) -> int:
    away = fix - starts
    shares = (np.einsum("ij,ij->i", away, steps) / np.einsum("ij,ij->i", steps, steps)).clip(0, 1)
    away -= shares[:, None] * steps
    return int(np.einsum("ij,ij->i", away, away).argmin())


def measure(kilometres: int, spacing: float) -> None:
    rows, random = winding(kilometres, spacing), np.random.default_rng(0)
    end = rows[-1][0]
    scenario = railway(trip("A", 0, "B", end / 26), posts={"A": 0, "B": end}, geometry=rows)
    points = points_at(*np.transpose(rows)[1:])
    segments = points[:-1], np.diff(points, axis=0)
    spent: dict[str, list[float]] = {name: [] for name in ("match", "all", "fix", "post")}
    matched, tracking.matched = tracking.matched, timed(tracking.matched, spent["match"])
    for start in np.linspace(500, end - 5500, 20).tolist():
        by_fix, by_post = (timed(Advisor(scenario).handle, spent[n]) for n in ("fix", "post"))
        posts = start + SPEED * np.arange(REPORTS)
        fixes = np.transpose(scenario.line.shape.coordinates(posts))
        fixes[WILD - 1 :: WILD, 0] += 300 / 111_200
        fixes += random.normal(0, 3 / 111_200, fixes.shape)
        for post, (north, east) in zip(posts.tolist(), fixes.tolist(), strict=True):
            known = {"time": start / 26 + (post - start) / SPEED, "speed_kmh": 3.6 * SPEED}
            advice = by_fix(Position(latitude=north, longitude=east, **known)).advice
            by_post(Position(position_m=post, **known))
            assert abs(advice.position_m - post) < 15
        for north, east in fixes[:10].tolist():
            timed(nearest_of_all, spent["all"])(*segments, point_at(north, east))
    tracking.matched = matched
    match, every, fix, post = (1e3 * np.median(each) for each in spent.values())
    wild = 1e3 * np.median(spent["match"][WILD - 1 :: WILD])
    print(
        f"| {kilometres} km | {len(rows):,} | {match:.3f} | {wild:.3f} | {every:.2f} "
        f"| {fix:.3f} | {post:.3f} |"
    )


if __name__ == "__main__":
    print("| Line | Points | Match | Match, wild | Every segment | Fix | Post | medians, in ms")
    for case in ((6, 20.0), (500, 20.0), (500, 2.6)):
        measure(*case)
