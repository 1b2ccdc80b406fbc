"""One simulated ride, as one recorder after another writes it."""

import numpy as np
import pytest

from advisor.errors import InputError
from advisor.formats.logs.fixes import read_fixes
from advisor.formats.logs.mapping import parse_choices
from advisor.formats.logs.nmea import Sentences
from tests.support import rides
from tests.support.rides import moment


@pytest.fixture(scope="module")
def ride():
    return rides.recorded().only(slice(100))


@pytest.fixture
def read(tmp_path):
    def run(text, *columns):
        (path := tmp_path / "log").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_fixes(path, parse_choices(columns))

    return run


def table(ride, header, form):
    return "\n".join([header, *(",".join(map(str, form(*row))) for row in ride.rows())]) + "\n"


def assert_is(fixes, ride, day=0, speeds=False):
    _, north, east, *_ = np.array(list(ride.rows())).T
    assert fixes.time + day == pytest.approx(ride.time, abs=0.002)
    assert fixes.latitude == pytest.approx(north, abs=2e-6)
    assert fixes.longitude == pytest.approx(east, abs=2e-6)
    if speeds:
        assert fixes.speed == pytest.approx(ride.speed, abs=0.02)


def iso(t):
    return moment(t).isoformat()


def dms(angle, sides):
    whole, rest = divmod(abs(angle) * 3600, 3600)
    return f"{whole:.0f}°{rest // 60:.0f}'{rest % 60:.3f}″{sides[int(angle < 0)]}"


TABLES = {
    "time,lat,lon,elevation,speed": lambda t, n, e, h, v: (iso(t), n, e, h, v),
    "Timestamp,Longitude (°),Latitude (°),Speed": lambda t, n, e, h, v: (t, e, n, 3.6 * v),
    "time,gps_lat,gps_lng,speed_knots": lambda t, n, e, h, v: (int(1e9 * t), n, e, v / 0.514444),
    "Date,Time,Lat,Lon": lambda t, n, e, *_: (f"{moment(t):%d.%m.%Y,%H:%M:%S}", n, e),
    "date,time,lat,lng": lambda t, n, e, *_: (
        "{}-{}-{},{}:{}:{}".format(*moment(t).timetuple()),
        n,
        e,
    ),
    "year,month,day,hour,min,sec,lat,lon,gSpeed": lambda t, n, e, h, v: (
        *moment(t).timetuple()[:6],
        *(round(x) for x in (1e7 * n, 1e7 * e, 1e3 * v)),
    ),
    "timestampMs,latitudeE7,longitudeE7": lambda t, n, e, *_: (
        1e3 * t,
        round(1e7 * n),
        round(1e7 * e),
    ),
    "time,lat (e6),lon (e6)": lambda t, n, e, *_: (t, round(1e6 * n), round(1e6 * e)),
    "timestamp,position_lat,position_long": lambda t, n, e, *_: (
        t,
        *(round(x / 180 * 2**31) for x in (n, e)),
    ),
    "UTC,LATITUDE N/S,LONGITUDE E/W": lambda t, n, e, *_: (iso(t)[:19], f"{n}N", f"0{-e}W"),
    "utc,lat,N/S,lon,E/W": lambda t, n, e, *_: (t, rides.minutes(n, "NS"), rides.minutes(e, "EW")),
    "时间,纬度,经度": lambda t, n, e, *_: (iso(t), dms(n, "NS"), dms(e, "EW")),
    "X,Y,ele,time": lambda t, n, e, h, v: (e, n, h, f"{moment(t):%Y/%m/%d %H:%M:%S}+00"),
}


@pytest.mark.parametrize("header", TABLES)
def test_tables_are_read_as_recorders_write_them(read, ride, header):
    assert_is(read(table(ride, header, TABLES[header])), ride, speeds="speed" in header.lower())


def test_gpx_gives_heights_and_its_makers_speeds(read, ride):
    def extension(speed):
        return f'<extensions><x:a xmlns:x="urn:x"><x:speed>{speed}</x:speed></x:a></extensions>'

    fixes = read(rides.gpx(ride, extension).encode("utf-16"))
    assert_is(fixes, ride, speeds=True)
    assert fixes.height == pytest.approx(ride.height, abs=0.06)


def test_gpx_that_breaks_off_is_read_as_far_as_it_goes(read, ride, caplog):
    assert_is(read(rides.gpx(ride)[:-50]), ride.only(slice(-1)))
    assert "breaks off" in caplog.text


def test_nmea_is_read_among_binary_messages_and_damaged_sentences(read, ride, caplog):
    lines = rides.nmea(ride).splitlines(True)
    lines[0] = rides.sentence("GNRMC,,V,,,,,,,,,,N") + lines[0]
    lines[41] = lines[41].replace(",A,4", ",A,5")
    fixes = read(b"\xb5b\x01\x07\xff".join(line.encode() for line in lines))
    assert_is(fixes, ride.only(np.arange(100) != 20), speeds=True)
    assert "1 damaged sentence" in caplog.text and np.isfinite(fixes.height).all()


def test_nmea_with_no_date_runs_on_past_midnight(read, ride):
    midnight = ride.time[0] // 86_400 * 86_400
    late = ride._replace(time=ride.time - ride.time[0] + midnight + 86_350)
    assert_is(read(rides.nmea(late, ["GGA"])), late, day=midnight)


@pytest.mark.parametrize("kinds", [["GGA", "RMC"], ["RMC", "GGA"], ["GGA"]])
def test_a_receiver_s_stream_gives_one_fix_a_round(ride, kinds):
    fixes = list(filter(None, map(Sentences().feed, rides.nmea(ride, kinds).splitlines())))
    assert len(fixes) >= 99 and set(np.diff([fix.time for fix in fixes])) == {1.0}


@pytest.mark.parametrize("rate", [5, 10])
def test_fixes_that_share_a_stamp_are_spread_over_its_second(read, rate):
    ride = rides.recorded(rate_hz=rate).only(slice(2, 403))
    assert_is(read(table(ride, "time,lat,lon", lambda t, n, e, *_: (iso(t // 1), n, e))), ride)


def test_a_receiver_may_start_with_no_date_and_set_its_clock_back(read, ride, caplog):
    stamps = ride.time + 2 * (ride.time < ride.time[60])
    text = table(ride._replace(time=stamps), "date,time,lat,lng", TABLES["date,time,lat,lng"])
    text = text.replace("\n", "\n" + "2000-0-0,0:0:0,0.0,0.0\n" * 300, 1)
    assert_is(read(text), ride)
    assert "300 rows before the first fix" in caplog.text and "of the clock" in caplog.text


def test_speeds_that_the_fixes_do_not_bear_out_are_dropped(read, ride, caplog):
    fixes = read(table(ride, "time,lat,lon,speed (mph)", lambda t, n, e, h, v: (t, n, e, v)))
    assert np.isnan(fixes.speed).all() and "do not agree" in caplog.text


def test_columns_can_be_named(read, ride):
    text = table(ride, "a,b,c", lambda t, n, e, *_: (t, round(1e6 * n), round(1e6 * e)))
    assert_is(read(text, "time=a:s", "latitude=b:e6", "longitude=c"), ride)


@pytest.mark.parametrize(
    ("header", "form", "message"),
    [
        ("time,lat,lon", lambda t, n, e, *_: (t, e + 170, n), "swapped"),
        ("time,lat,lon", lambda t, n, e, *_: (t, 1e5 * n, 5e5 - e), "projected"),
        ("time,x,y", lambda t, n, e, *_: (t, 1e3 * e + 5e4, 1e2 * n), "projected"),
        ("time,utm_east,utm_north", lambda t, n, e, *_: (t, 1e4 * e, 1e5 * n), "projected"),
        ("time,lat,lon", lambda t, n, e, *_: (t, round(1e6 * n), round(1e6 * e)), "10⁶ or 10⁷"),
        ("time,lat,lon", lambda t, *_: (t, 0, 0), "no row has both"),
        ("time,lat,lon", lambda t, n, e, *_: (t, n, f"({-e})"), "row 2, column 'lon'"),
        ("time,lat,lon", lambda t, n, e, *_: (iso(t // 20 * 60), n, e), "too little is left"),
        ("lat,lon", lambda t, n, e, *_: (n, e), "no time column"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(read, ride, header, form, message):
    with pytest.raises(InputError, match=message):
        read(table(ride, header, form))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<gpx", '<!DOCTYPE gpx [<!ENTITY a "aaaa">]><gpx', "entities"),
        ("gpx", "kml", "not GPX"),
        ("time>", "cmt>", "no times"),
        ("trkpt", "other", "no track or route"),
        ("</ele>", "</elevation>", "not valid GPX.*line 4"),
        ('lat="4', 'lat="x', "not valid GPX"),
    ],
)
def test_bad_gpx_is_refused_with_its_cause(read, ride, old, new, message):
    with pytest.raises(InputError, match=message):
        read(rides.gpx(ride).replace(old, new))
