import pytest

from advisor.model.messages import PlanProfile
from advisor.model.plan_path import PlanPath


def path(posts, distances=None):
    times = [10.0 * row for row in range(len(posts))]
    columns = {"time_s": times, "speed_kmh": times, "speed_limit_kmh": times}
    return PlanPath(PlanProfile(position_m=posts, distance_m=distances, **columns))


def test_falling_posts_need_no_distances():
    falling = path([900, 800, 500])
    assert [falling.locate(post, 0) for post in (920, 700, 480)] == [-20, 200, 420]


@pytest.mark.parametrize(("time", "distance"), [(4, 50), (48, 350)])
def test_a_post_that_is_passed_twice_is_placed_by_the_time(time, distance):
    assert path([0, 100, 200, 200, 100, 0]).locate(50, time) == distance


def test_a_post_is_found_on_either_side_of_a_jump():
    jumping = path([2300, 2450, 7050, 7200], [0, 150, 300, 450])
    assert [jumping.locate(post, 15) for post in (2490, 7010)] == [190, 260]
