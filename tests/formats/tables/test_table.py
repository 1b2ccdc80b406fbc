import math
import random
import zipfile

import pytest

from advisor.formats.tables import sheets
from advisor.formats.tables.headers import KM_PER_HOUR, METRES, parse_header
from advisor.formats.tables.table import read_table
from tests.support.files import refusal, workbook, write

WORDS = {"post": ["position", "公里标"], "speed": ["speed", "速度"], "time": ["time"]}
CLEAN = "position (m),speed (km/h)\n0,60\n1250.5,80.25\n"


@pytest.fixture
def read(tmp_path):
    def columns(content):
        table = read_table(write(tmp_path / "t.csv", content), WORDS)
        return [*table.numbers("post", METRES), *table.numbers("speed", KM_PER_HOUR)]

    return columns


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Speed, as measured\n\nExported: today\n" + CLEAN + ",\n,\n\n",
        CLEAN.upper().replace(",", " , ").replace("\n", ",\r\n\r\n"),
        "公里标（米）,速度/km/h\n0,60\n1250.5,80.25".encode("gbk"),
        "position,speed\n[km],[km/h]\n0,60\n1.2505,80.25",
        "speed_kmh|remark|position_m\n60|a|0\n80.25|b|1250.5",
        'position,speed\n"0","60 km/h"\n"1,250.5",8.025e1',
        "position;speed\n0;６０\n1.250,5;80,25",
        "position;speed\n0;60\n1\xa0250,5;80,25",
        "position,speed\nK0+000,60\nDK1+250.5,80.25",
        "position (m),speed (km/h)\n0,60\n# page 2\nposition (m),speed (km/h)\n1250.5,80.25",
    ],
)
def test_a_table_saved_another_way_reads_the_same(read, saved):
    assert read(saved) == pytest.approx([0, 1250.5, 60, 80.25])


def test_numbers_survive_every_way_of_grouping_digits(read):
    chance = random.Random(1)
    for group, point in [(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]:
        posts = [round(chance.uniform(-2e6, 2e6) / 10 ** chance.randrange(6), 3) for _ in range(50)]
        cells = [f"{post:,.3f}".translate({44: group, 46: point}) for post in posts]
        assert read("position\tspeed\n" + "".join(f"{cell}\t1\n" for cell in cells))[:50] == posts


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("Vlimit (km/h)", "vlimit", "km/h"),
        ("Gradient%", "gradient", "%"),
        ("Gradient (uphill +) [‰]", "gradient", "‰"),
        ("Speed in m/s", "speed", "m/s"),
        ("start_km", "start", "km"),
        ("km post", "kmpost", None),
        ("坡度（单位：‰）", "坡度", "‰"),
    ],
)
def test_headers_give_a_name_and_a_unit(header, name, unit):
    assert parse_header(header, 0)[1:3] == (name, unit)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('position,speed\n"1,250",60', "row 2, column 'position': '1,250' could be 1250 or 1.250"),
        ("position;speed\n1.250;60", "could be 1250 or 1.250"),
        (
            "position;speed\n1,5;60\n2.5;60",
            "row 3, column 'position': '2.5' is not a number with ','",
        ),
        ("position,speed\n0,60\n1250,5,80", "row 3: 3 cells under 2 headers; is a decimal comma"),
        ("position,speed\n0,nan", "'nan' is not a number"),
        ("position,speed\n0,1e999", "too large"),
        ("position,speed\n0,1_0", "'1_0' is not a number"),
        ("position,speed\n0,60 kg", "'60 kg' is not a number"),
        ("position,speed (knots)\n0,60", "the unit 'knots' is not one of 'km/h', 'm/s'"),
        ("position,speed,Speed\n0,60,70", "two columns give the speed"),
        ('position,speed,remark\n0,60,"a\n5,70,b\n', "row 2: not a table: a quote is opened"),
        ("position,other\n0,1", "no speed column"),
        ("a,b\n0,1", "no header row with columns such as 'position'"),
        ("\n\n", "the file is empty"),
        (b"\xd0\xcf\x11\xe0rest", "a damaged workbook"),
        (b"PK\x03\x04 cut short", "a damaged zip archive"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, message):
    assert message in refusal(read, text)


def test_a_lenient_reader_gets_nan_for_a_bad_cell(tmp_path):
    table = read_table(write(tmp_path / "t.csv", "time,speed\n0,x\n1,\n2,5"), WORDS)
    assert list(map(math.isnan, table.numbers("speed", lenient=True))) == [True, True, False]


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_ROWS", 1)
    assert "more than the limit of 1 rows" in refusal(read, CLEAN)


def test_a_formula_that_was_never_calculated_is_not_taken_for_an_empty_cell(tmp_path):
    path = workbook(tmp_path / "t.xlsx", Run=[["time", "speed"], [0, "=2*30"]])
    assert "cell B2: a formula has no value" in refusal(read_table, path, WORDS)


def test_an_archive_that_expands_too_far_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(20 * 2**20))
    assert "expands to 20 MB" in refusal(read_table, tmp_path / "t.xlsx", WORDS)
