import json

import pytest

from advisor.errors import InputError
from advisor.formats.geometry.track import read_track
from advisor.formats.scenarios.load import load_scenario
from tests.support.ride import UNIT, trip

# Along the equator a hundredth of a degree is 1113.195 m.
POINTS = [[10 + step / 100, 0.0] for step in range(5)]
ROWS = [(1113.195 * step, 0.0, east) for step, (east, _) in enumerate(POINTS)]


def string(points):
    return {"type": "LineString", "coordinates": points}


def features(*shapes):
    listed = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
    return {"type": "FeatureCollection", "features": listed}


def gpx(points, before=""):
    listed = "".join(f'<trkpt lat="{north}" lon="{east}"/>' for east, north in points)
    return f'{before}<gpx version="1.1"><trk><trkseg>{listed}</trkseg></trk></gpx>'


def written(folder, content, name="track"):
    (folder / name).write_text(content if isinstance(content, str) else json.dumps(content))
    return folder / name


def scenario_with(folder, geometry, posts=(0, 4000), **more):
    stations = [{"name": name, "position_m": post} for name, post in zip("AB", posts, strict=True)]
    line = {"stations": stations, "speed_limits": [[0, 100]], "geometry": geometry, **more}
    content = {"train": UNIT, "line": line, "timetable": trip("A", 0, "B", 300)}
    return written(folder, content, "scenario.json")


@pytest.mark.parametrize(
    "content",
    [
        string([[*point, 412.0] for point in POINTS]),
        features({"type": "Point", "coordinates": [10, 0]}, None, string(POINTS)),
        {"type": "MultiLineString", "coordinates": [POINTS[:3], POINTS[2:]]},
        features(string(POINTS[1:3]), string(POINTS[:1:-1]), string(POINTS[:2])),
        gpx(POINTS),
        "lon,lat\n" + "".join(f"10°00'{36 * step}E,0N\n" for step in range(5)),
        "lon,lat\n" + "".join(f"{east},{north}\n" for east, north in POINTS),
        "Chainage (km);Latitude;Longitude\n"
        + "".join(f"{x / 1000:.6f};{n};{e}\n" for x, n, e in ROWS[::-1]).replace(".", ","),
    ],
)
def test_a_track_is_the_same_however_it_is_written(tmp_path, content):
    assert list(read_track(written(tmp_path, content))) == [
        pytest.approx(row, abs=2e-3) for row in ROWS
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (string([[35.6, 139.7], [35.6, 139.8]]), r"coordinates\[0\]: .* swapped"),
        (string([[161626.6, 175722.8], [161700.0, 175722.8]]), "projected"),
        (string([[10, 0], [10.1]]), r"coordinates\[1\]: a point should be"),
        (features(string(POINTS[:2]), string(POINTS[3:])), "does not join"),
        ({"type": "Point", "coordinates": [10, 0]}, "no LineString"),
        (gpx(POINTS, '<!DOCTYPE gpx [<!ENTITY a "b">]>'), "entities"),
        (gpx([[35.6, 139.7], [35.6, 139.8]]), "swapped"),
        ("x,y\n161626.6,175722.8\n161700,175722.8\n", "row .: .* projected"),
        ("position_m,lat,lon\n0,8,47\n760,8.01,47\n", "swapped"),
        ("lat,lon\n47,8\n47,\n", "row 3: each row needs"),
        ("lat,lon\n47,8\n47,8\n", "two different"),
    ],
)
def test_a_bad_track_is_refused_with_place_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_track(written(tmp_path, content))


def test_a_line_may_name_its_track_and_the_posts_allow_for_jumps(tmp_path):
    written(tmp_path, string(POINTS))
    line = load_scenario(scenario_with(tmp_path, "track", post_jumps=[[2000, 900]])).line
    assert [round(row[0]) for row in line.geometry] == [0, 1113, 1126, 2240, 3353]
    assert line.shape.near(0.0, 10.02, 10.0)[0].place == pytest.approx(2226.39, abs=0.01)


def test_a_track_that_is_missing_or_has_other_posts_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line\.geometry: cannot read"):
        load_scenario(scenario_with(tmp_path, "track"))
    written(tmp_path, string(POINTS))
    with pytest.raises(InputError, match="from 0 to 4453 m, where there is no station"):
        load_scenario(scenario_with(tmp_path, "track", posts=(12_000, 16_000)))
