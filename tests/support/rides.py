"""A simulated ride along an invented line, as a phone would record it.

`python -m tests.support.rides` writes the example, config/ride/ride.gpx.
"""

from datetime import UTC, datetime
from functools import cache, reduce
from operator import xor
from typing import NamedTuple

import numpy as np

from advisor.formats.scenarios.load import load_scenario
from advisor.model.earth import RADIUS, SQUASH
from advisor.model.line import Line
from advisor.model.scenario import Scenario
from tests.support import noisy
from tests.support.files import CONFIG

EXAMPLE, TRAIN = CONFIG / "ride/ride.gpx", CONFIG / "ride/train.yaml"
EPOCH = datetime(2025, 6, 2, 8, 5, tzinfo=UTC).timestamp()
ORIGIN = 46.2, -31.4  # in the Atlantic, so that nobody takes it for a real line
STATIONS = {"Ash": 0, "Birch": 3600, "Cedar": 8400}
LIMITS = [[0, 100], [5400, 60], [6200, 100]]
GRADIENTS = [[0, 0], [800, 10], [2800, 0], [4200, -8], [7200, 0]]
CURVES = [[0, 0], [1200, 900], [2100, 0], [2600, -1200], [3300, 0], [5450, -400], [6100, 0]]


def along(rows, posts):
    starts, values = np.transpose(rows)
    return values[(starts.searchsorted(posts, "right") - 1).clip(0)]


def degrees(east, north, origin=ORIGIN):
    """Of metres on a small map, by the earth's two radii of curvature."""
    middle = np.radians(origin[0])
    normal = RADIUS / np.sqrt(1 - (1 - SQUASH) * np.sin(middle) ** 2)
    latitude = middle + north / (normal**3 * SQUASH / RADIUS**2)
    return np.degrees(latitude), origin[1] + np.degrees(east / normal / np.cos(latitude))


@cache
def survey():
    """Posts, with metres east, north and up."""
    posts = np.arange(-300.0, 8701.0)
    radii = along(CURVES, posts)
    heading = np.cumsum(np.divide(1, radii, out=0 * posts, where=radii != 0))
    rises = np.cos(heading), np.sin(heading), along(GRADIENTS, posts) / 1000
    return posts, *np.cumsum(rises, axis=1)


@cache
def scenario():
    posts, east, north, _ = (column[::25] for column in survey())
    line = Line(
        stations=[{"name": name, "position_m": post} for name, post in STATIONS.items()],
        speed_limits=LIMITS,
        gradients=GRADIENTS,
        curves=CURVES,
        geometry=np.column_stack([posts, *degrees(east, north)]).round(7).tolist(),
    )
    calls = [
        {"at": "Ash", "depart": EPOCH},
        {"at": "Birch", "arrive": EPOCH + 170, "depart": EPOCH + 205},
        {"at": "Cedar", "arrive": EPOCH + 445},
    ]
    train = load_scenario(CONFIG / "level.yaml", train=TRAIN).train
    return Scenario(train=train, line=line, timetable=calls)


@cache
def run():
    return noisy.run_of(scenario())


class Ride(NamedTuple):
    time: np.ndarray
    east: np.ndarray
    north: np.ndarray
    height: np.ndarray
    speed: np.ndarray
    post: np.ndarray
    """The true one."""

    def only(self, rows):
        return Ride(*(column[rows] for column in self))

    def rows(self):
        """Time, latitude, longitude, height and speed."""
        return zip(self.time, *degrees(self.east, self.north), self.height, self.speed, strict=True)


def recorded(seed=0, rate_hz=1, noise_m=2.5):
    (time, post, speed), random = run().truth, np.random.default_rng(seed)
    posts, *true = survey()
    east, north, height = (
        np.interp(post, posts, column) + noisy.Error(size, 30, True).drawn(len(time), random)
        for column, size in zip(true, (noise_m, noise_m, 1.5 * noise_m), strict=True)
    )
    white = random.normal(0, noise_m / 5, (3, len(time)))
    east, north, height = np.add([east, north, height + 120], white)
    speed = (speed + noisy.Error(0.1, 1).drawn(len(time), random)).clip(0)
    whole = Ride(EPOCH + (time - EPOCH).round(1), east, north, height, speed, post)
    return whole.only(slice(None, None, round(1 / rate_hz / noisy.STEP)))


def moment(time):
    return datetime.fromtimestamp(round(time, 3), UTC)


def gpx(ride, extra=lambda speed: ""):
    points = (
        f'<trkpt lat="{north:.6f}" lon="{east:.6f}"><ele>{height:.1f}</ele>'
        f"<time>{moment(time).isoformat()[:-6]}Z</time>{extra(speed)}</trkpt>\n"
        for time, north, east, height, speed in ride.rows()
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<gpx version="1.1" creator="advisor" xmlns="http://www.topografix.com/GPX/1/1">\n'
        "<trk><name>A simulated ride along an invented line</name><trkseg>\n"
        f"{''.join(points)}</trkseg></trk>\n</gpx>\n"
    )


def minutes(angle, sides):
    whole, part = divmod(abs(angle), 1)
    return f"{whole:0{2 + (sides == 'EW')}.0f}{part * 60:08.5f},{sides[int(angle < 0)]}"


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def nmea(ride, kinds=("GGA", "RMC")):
    lines = []
    for time, north, east, height, speed in ride.rows():
        clock, place = (
            f"{moment(time):%H%M%S.%f}"[:9],
            f"{minutes(north, 'NS')},{minutes(east, 'EW')}",
        )
        bodies = {
            "GGA": f"GNGGA,{clock},{place},1,09,0.9,{height:.1f},M,47.0,M,,",
            "RMC": f"GNRMC,{clock},A,{place},{speed * 3600 / 1852:.2f},,{moment(time):%d%m%y},,,A",
        }
        lines += [sentence(bodies[kind]) for kind in kinds]
    return "".join(lines)


if __name__ == "__main__":
    EXAMPLE.write_text(gpx(recorded()), encoding="utf-8")
