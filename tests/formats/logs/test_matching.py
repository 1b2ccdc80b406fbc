import io

import numpy as np
import pytest

from advisor.formats.logs.matching import match_fixes
from advisor.formats.logs.positions import along_legs
from advisor.formats.logs.samples import Fixes
from advisor.formats.scenarios.convert import to_yaml
from advisor.model.geometry import Geometry
from tests.support import rides


def matched(time, east, north, track, lap=None, speed=np.nan):
    fixes = Fixes(
        time, *rides.degrees(east, north), speed + 0 * time, *np.full((2, len(time)), np.nan)
    )
    return along_legs(match_fixes(fixes, track, lap, "log"), time, "log")


def shape(turning):
    """A track of one metre a point, from how much it turns at each."""
    heading = np.cumsum(turning)
    return np.cumsum(np.cos(heading)), np.cumsum(np.sin(heading))


def bend(metres, angle):
    return np.full(metres, angle / metres)


# Out, round a loop, and back six metres beside itself.
DOUBLES_BACK = np.r_[
    bend(1500, 0), bend(211, -1.0357), bend(1061, np.pi + 2.0714), bend(211, -1.0357), bend(1500, 0)
]
SHAPES = {"doubles back": DOUBLES_BACK, "spirals": bend(4000, 13) * np.linspace(1, 1.04, 4000)}


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("direction", [1, -1])
def test_continuity_tells_tracks_apart_that_lie_within_the_noise(name, direction):
    points, time = shape(SHAPES[name]), np.arange(200.0)
    posts = np.arange(len(points[0]))
    true = (200 + 18 * time + 40 * np.sin(time / 20))[::direction]
    east, north = (np.interp(true, posts, axis) for axis in points)
    noise = np.random.default_rng(1).normal(0, 4, (2, 200))
    track = Geometry(posts[::10], *rides.degrees(points[0][::10], points[1][::10]))
    assert (
        sum(len(track.near(*fix, 15)) > 1 for fix in zip(*rides.degrees(east, north), strict=True))
        > 100
    )
    found = matched(time, east + noise[0], north + noise[1], track)
    assert found.position == pytest.approx(true, abs=12)


def test_round_a_ring_the_chainage_counts_on():
    points, time = shape(bend(2000, 2 * np.pi)), np.arange(300.0)
    track = Geometry(np.arange(0, 2000, 10), *rides.degrees(*(x[::10] for x in points)), 2000)
    east, north = (np.interp(500 + 15 * time, range(2000), x, period=2000) for x in points)
    assert matched(time, east, north, track, 2000).position == pytest.approx(500 + 15 * time, abs=1)


def lost(ride, rows):
    ride.east[rows] = ride.north[rows] = np.nan


def frozen(ride, rows):
    ride.east[rows], ride.north[rows] = ride.east[rows.start], ride.north[rows.start]


def lingering(ride, rows):
    frozen(ride, rows)
    ride.east[rows] += np.random.default_rng(0).normal(0, 1, rows.stop - rows.start)


def drifting_back(ride, rows):
    """Along the track itself, so that only the motion gives it away."""
    since = np.arange(rows.stop - rows.start)
    posts, east, north, _ = rides.survey()
    false = ride.post[rows.start] - 4 * since
    ride.east[rows], ride.north[rows] = (
        np.interp(false, posts, east),
        np.interp(false, posts, north),
    )


def drifting_off(ride, rows):
    since = np.arange(rows.stop - rows.start)
    ride.east[rows] -= 0.1 * since**2
    ride.north[rows] += 0.1 * since**2


def scattered(ride, rows):
    for axis, seed in ((ride.east, 0), (ride.north, 1)):
        axis[rows] += np.random.default_rng(seed).normal(0, 300, rows.stop - rows.start)


@pytest.mark.parametrize("fault", [lost, frozen, lingering, drifting_back, drifting_off, scattered])
def test_a_tunnel_is_bridged_whatever_the_receiver_gives_in_it(fault):
    ride, tunnel = rides.recorded().only(slice(220)), slice(60, 150)
    fault(ride, tunnel)
    found = matched(ride.time, ride.east, ride.north, rides.scenario().line.shape)
    errors = np.abs(found.position - ride.post)
    assert max(errors[:60].max(), errors[150:].max()) < 15 and errors.max() < 100
    assert np.diff(found.position).min() >= 0
    assert found.speed == pytest.approx(ride.speed, abs=3)


def test_logged_speeds_carry_a_train_through_a_tunnel_with_a_stop_in_it():
    ride = rides.recorded().only(slice(100, 330))
    lost(ride, slice(30, 190))
    found = matched(ride.time, ride.east, ride.north, rides.scenario().line.shape, None, ride.speed)
    assert found.position == pytest.approx(ride.post, abs=15)


def test_a_train_may_turn_back():
    there = rides.recorded().only(slice(200))
    east, north, post = (np.r_[x, x[::-1]] for x in (there.east, there.north, there.post))
    found = matched(np.arange(400.0), east, north, rides.scenario().line.shape)
    assert found.position == pytest.approx(post, abs=10)


@pytest.fixture
def line(tmp_path):
    jumping = rides.scenario().line.model_dump() | {"stations": (), "post_jumps": [[1000, 1500]]}
    jumping["geometry"] = [(x + 500 * (x > 1000), *at) for x, *at in jumping["geometry"]]
    for key in ("gradients", "curves"):
        del jumping[key]
    (path := tmp_path / "line.yaml").write_text(to_yaml({"line": jumping}))
    return path


def test_match_writes_the_line_s_own_posts(cli, line, tmp_path):
    ride = rides.recorded().only(slice(120))
    (log := tmp_path / "log.nmea").write_text(rides.nmea(ride))
    assert cli("match", log, "--line", line, "--csv", tmp_path / "out.csv").status == 0
    out = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    clear = np.abs(ride.post - 1000) > 10
    assert out["time_s"] == pytest.approx(ride.time, abs=0.01)
    assert out["position_m"][clear] == pytest.approx(
        (ride.post + 500 * (ride.post > 1000))[clear], abs=8
    )
    assert out["speed_kmh"] == pytest.approx(3.6 * ride.speed, abs=2.5)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        (lambda n, e: (e, n), "swapped"),
        (lambda n, e: (n + 0.1, e), "km from the line: is this a log of another line?"),
        (lambda n, e: (46.2 + (e + 31.39), -31.39 + 0 * n), "another line"),
    ],
)
def test_a_log_that_is_not_on_the_line_is_refused(cli, line, tmp_path, form, message):
    rows = ((t, *form(n, e)) for t, n, e, *_ in rides.recorded().only(slice(120)).rows())
    (log := tmp_path / "log.csv").write_text(
        "time,lat,lon\n" + "".join("{},{},{}\n".format(*row) for row in rows)
    )
    done = cli("match", log, "--line", line)
    assert (done.status, done.err.count("\n")) == (2, 1) and message in done.err


@pytest.mark.parametrize("name", ["open", "tunnel"])
def test_real_logs_pass_their_checkpoints(cli, shared, name):
    log, track, checks = (
        shared(f"data/gnss/{name}{x}") for x in ("-log.csv", ".geojson", "-checkpoints.csv")
    )
    time, post, _ = np.loadtxt(
        io.StringIO(cli("match", log, "--line", track).out), delimiter=",", skiprows=1
    ).T
    seconds, true = np.loadtxt(checks, delimiter=",", skiprows=1).T
    assert np.interp(seconds, time - time[0], post) == pytest.approx(true, abs=15)
    assert np.diff(post).min() >= 0
