import numpy as np
import pytest
from pydantic import ValidationError

from advisor.model.earth import lengths_along, point_at, points_at
from advisor.model.geometry import Geometry
from advisor.model.line import Line


def degrees(east, north):
    return 47 + np.asarray(north) / 111_171, 8 + np.asarray(east) / 76_056


def line_of(rows, **more):
    return Line.model_validate({"speed_limits": [[0, 100]], "geometry": rows, **more})


def eastwards(posts, metres=None):
    metres = posts if metres is None else metres
    return [[post, 47.0, 8 + x / 76_056] for post, x in zip(posts, metres, strict=True)]


def test_lengths_are_those_of_the_ellipsoid():
    assert lengths_along([0, 0], [10, 11])[-1] == pytest.approx(111_319.49, abs=0.01)
    meridian = lengths_along(np.linspace(0, 90, 9001), np.zeros(9001))
    assert meridian[-1] == pytest.approx(10_001_965.73, abs=0.1)
    assert point_at(-33.5, 151.2) == pytest.approx(points_at(-33.5, 151.2))


@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_what_trying_every_place_finds(seed):
    rng = np.random.default_rng(seed)
    heading, steps = np.cumsum(rng.normal(0.1, 0.3, 300)), rng.uniform(2, 60, 300)
    east, north = np.cumsum(steps * np.cos(heading)), np.cumsum(steps * np.sin(heading))
    track = Geometry.through(*degrees(east, north))
    places = np.arange(track.start - 199, track.end + 199, 0.25)
    every = points_at(*track.coordinates(places))
    for row in rng.integers(0, 300, 15):
        fix = degrees(east[row] + rng.normal(0, 20), north[row] + rng.normal(0, 20))
        offsets = np.linalg.norm(every - point_at(*fix), axis=1)
        found = track.near(*fix, 120.0)
        assert min(each.offset for each in found) == pytest.approx(offsets.min(), abs=0.13)
        inner = offsets[1:-1]
        lows = places[1:-1][(inner < offsets[:-2]) & (inner < offsets[2:]) & (inner < 119)]
        assert all(min(abs(each.place - low) for each in found) < 0.5 for low in lows)


def test_a_long_straight_follows_the_earth_across_the_date_line():
    track = Geometry.through([0, 0], [179.5, -179.5])
    (match,) = track.near(0.0001, 180.0, 50.0)
    assert match == pytest.approx((111_319.49 / 2, 11.06), abs=0.05)


def test_near_a_known_place_the_match_is_found_without_a_search():
    shape, fix = line_of(eastwards(range(0, 900, 3))).shape, degrees(500.5, 7)
    assert shape.beside(point_at(*fix), 480.0) == pytest.approx(shape.near(*fix, 20.0)[0])
    assert shape.beside(point_at(*degrees(-300, 0)), 0.0) is None


def test_the_track_runs_on_beyond_its_ends():
    shape = line_of(eastwards([0, 500])).shape
    assert shape.near(*degrees(-30, 0), 20.0)[0].place == pytest.approx(-30, abs=0.1)
    assert shape.near(*degrees(-300, 0), 20.0) == []


def test_posts_that_come_twice_need_no_letter():
    rows = eastwards([0, 900, 1000, 700, 800, 1500], [0, 900, 1000, 1000, 1100, 1800])
    shape = line_of(rows, post_jumps=[[1000, 700]]).shape
    assert shape.near(*degrees(1150, 5), 20.0)[0].place == pytest.approx(1150, abs=0.1)


@pytest.mark.parametrize("posts", [range(0, 3000, 20), range(0, 3001, 20), range(1000, 4000, 20)])
def test_a_ring_is_closed(posts):
    def at(post):
        angle, radius = 2 * np.pi * post / 3000, 3000 / (2 * np.pi)
        return [float(each) for each in degrees(radius * np.cos(angle), radius * np.sin(angle))]

    rows = [[post - 3000 * (post > 3000), *at(post)] for post in posts]
    shape = line_of(rows, ring_m=3000).shape
    for post in (5, 990, 2990):
        (match,) = shape.near(*at(post), 20.0)
        assert match.place % 3000 == pytest.approx(post, abs=0.1)
        assert shape.coordinates(post + 6000) == pytest.approx(at(post), abs=2e-6)


def test_a_copy_with_other_rows_has_another_shape():
    line = line_of(eastwards([0, 500]))
    assert line.model_copy().shape is line.shape
    assert line == line_of(eastwards([0, 500]))
    longer = line.model_copy(update={"geometry": line_of(eastwards([0, 900])).geometry})
    assert longer.shape.end == 900


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([[post, east, north] for post, north, east in eastwards([0, 900])], "swapped"),
        ([[0, 139.7, 35.6], [900, 139.71, 35.6]], "point 1: .* swapped"),
        ([[0, 175722.8, 161626.6], [900, 175722.8, 162526.6]], "projected"),
        (eastwards([0, 0.9], [0, 900]), "900 m of track, and the posts 1 m"),
        (eastwards([0, 900, 800]), "800 follows 900"),
        (eastwards([0]), "at least two"),
    ],
)
def test_rows_that_cannot_be_right_are_refused_with_the_cause(rows, cause):
    with pytest.raises(ValidationError, match=cause):
        line_of(rows)
