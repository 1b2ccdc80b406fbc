"""Each way of typing a line's table, with the values that it stands for."""

import pytest

from advisor.formats.scenarios.draft import read_draft
from tests.support.files import refusal, write

MILE, CHAIN, YARD, FOOT = 1609.344, 20.1168, 0.9144, 0.3048


@pytest.fixture
def read(tmp_path):
    def line(text):
        return read_draft(None, {"line": write(tmp_path / "l.csv", text.replace("|", "\n"))}).line

    return line


def values(rows):
    return [value for _, value in rows]


@pytest.mark.parametrize(
    ("header", "first", "last", "ends"),
    [
        ("From,,To,,Limit|km,m,km,m,km/h", "12,400", "15,0", (12_400, 15_000)),
        ("From km,From m,To km,To m,Limit (km/h)", "12,400", "15,5.5", (12_400, 15_005.5)),
        ("km from,m from,km to,m to,Limit (km/h)", "12,400", "15,", (12_400, 15_000)),
        ("From (km),(m),To (km),(m),Limit (km/h)", "-0,400", "1,0", (-400, 1000)),
        ("Von,,,Bis,,,Vmax|km,+,m,km,+,m,km/h", "1,+,50", "2,+,0", (1050, 2000)),
        ("起点里程,,终点里程,,限速|公里,米,公里,米,km/h", "1,50", "2,0", (1050, 2000)),
        ("From,,To,,Limit|Miles,Chains,Miles,Chains,mph", "1,40", "2,0", (1.5 * MILE, 2 * MILE)),
        ("From,,To,,Limit|M,Ch,M,Ch,mph", "1,40", "2,0", (1.5 * MILE, 2 * MILE)),
        ("Start miles,Start yards,End miles,End yards,Limit mph", "0,880", "1,0", (MILE / 2, MILE)),
        ("Chainage,,,,Limit|From,,To,,|km,m,km,m,km/h", "1,50", "2,0", (1050, 2000)),
        ("From (km),From (m),To (km),To (m),Limit (km/h)", "1.25,1250", "2,2000", (1250, 2000)),
        ("From (ft),To (ft),Limit (mph)", "10+00", "120+25.5", (1000 * FOOT, 12_025.5 * FOOT)),
        ("From,To,Limit (mph)", "10+00 ft", "120+25", (1000 * FOOT, 12_025 * FOOT)),
        ("From (yd),To (yd),Limit (mph)", "1+250", "2+000", (1250 * YARD, 2000 * YARD)),
        ("From (m),To (m),Limit (km/h)", "10+00", "120+25", (1000, 12_025)),
        ("From (m),To (m),Limit (km/h)", "1+250", "2+000", (1250, 2000)),
        ("From (km),To (km),Limit (km/h)", "1+50", "12.3+45", (1050, 12_345)),
        ("From (miles),To (miles),Limit (mph)", "1+40", "2+00", (1.5 * MILE, 2 * MILE)),
        ("From (mi+yd),To (mi+yd),Limit (mph)", "1+880", "2.044", (1.5 * MILE, 2.25 * MILE)),
        ("From (miles.chains),To (m.ch),Limit (mph)", "1.04", "2.4", (1.05 * MILE, 2.5 * MILE)),
        ("From,To,Limit (mph)", "1m 40c", "2 mi 440 yd", (1.5 * MILE, 2.25 * MILE)),
        ("From,To,Limit (km/h)", "PK 1+050", "2 km 400 m", (1050, 2400)),
        ("From (chains),To,Limit (mph)", "10", "200", (10 * CHAIN, 200 * CHAIN)),
        ("From (km),To,Limit (km/h)", "2100", "2105", (2_100_000, 2_105_000)),
        ("Chainage (km)|From,To,Limit (km/h)", "1", "2", (1000, 2000)),
        ("Distances in yards, speeds in mph|From,To,Limit", "0", "5000", (0, 5000 * YARD)),
        ("Total distance 12 km|From,To,Limit (km/h)", "0", "12000", (0, 12_000)),
    ],
)
def test_posts(read, header, first, last, ends):
    assert read(f"{header}|{first},{last},50").ends_m == pytest.approx(ends)


@pytest.mark.parametrize(
    "header", ["km,m", "km,Offset (m)", "Position (km),Position (m)", "Post,,,Limit|km,m"]
)
def test_a_point_may_take_two_columns(read, header, caplog):
    rest = ",Station,km/h" if "|" in header else ",Station,Limit (km/h)"
    line = read(f"{header}{rest}|1,0,A,80|1,400,,30|2,50,B,80")
    assert line.speed_limits == ((1000, 80), (1400, 30), (2050, 80))
    assert "not used" not in caplog.text


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Gradient", "1 in 200|-1 in 125|Level"),
        ("Gradient", "1:200|1:-125|0"),
        ("Gradient", "+1/200|−1/125|flat"),
        ("Gradient", "1 in 200 R|1 in 125 F|L"),
        ("Gradient", "rising 1 in 200|1 in 125 (down)|∞"),
        ("Gradient", "1 in 200|-125|0"),
        ("Gradient", "0.5%|-0.8|0"),
        ("Gradient (1 in)", "200|-125|Level"),
        ("Gradient 1 in X", "200R|125F|0"),
        ("Gradient [1:n]", "200|-125|∞"),
        ("gradient_1_in", "200|-125|0"),
        ("1 in", "200|-125|0"),
        ("Gradient (‰)", "5|1 in 125 falling|level"),
        ("Gradient (m/m)", "0.005|-0.008|0"),
        ("Gradient (ft/mile)", "26.4|-42.24|0"),
        ("Gradient|,,1 in", "200|-125|0"),
        ("坡度(‰)", "5上|8下|平"),
    ],
)
def test_gradients(read, header, cells):
    rows = "|".join(f"{km},80,{cell}" for km, cell in enumerate(cells.split("|")))
    assert values(read(f"km,Limit (km/h),{header}|{rows}").gradients) == pytest.approx([5, -8, 0])


def test_a_station_in_feet_is_a_post(read):
    line = read("Station (ft),Name,Limit (mph)|10+00,A,50|120+25,B,30")
    assert [(s.name, s.position_m) for s in line.stations] == [("A", 304.8), ("B", 3665.22)]


def test_a_unit_in_the_first_cell_or_a_remark_holds_for_the_column(read, caplog):
    limits = pytest.approx([80.4672, 64.37376])
    assert values(read("km,Limit|0,50 mph|1,40|2,40").speed_limits) == limits
    assert "the unit in the first cell of 'Limit' holds for all" in caplog.text
    assert (
        values(read("km,Limit|0,50|1,40|2,40|Note: all speeds are in mph.").speed_limits) == limits
    )
    assert read("Post,Limit (km/h)|0 km,50|2500,40").ends_m == (0, 2_500_000)


@pytest.mark.parametrize(
    "total", ["Total,4", "TOTAL LENGTH:,4", "合计,4", "Summe,4", "Sub-total,4"]
)
def test_a_total_is_no_station(read, total, caplog):
    line = read(f"Station,km|Total Refinery,2|Birch,6|{total}||From km,To km,Limit km/h|2,6,80")
    assert [station.name for station in line.stations] == ["Total Refinery", "Birch"]
    assert "row 4" in caplog.text


def test_a_total_may_stand_in_a_column_of_numbers(read):
    assert read("From (m),Length (m),Limit (km/h)|0,900,80|Total,900,").ends_m == (0, 900)


def test_a_list_of_curves_may_leave_out_some_straights_or_all(read, caplog):
    text = "From (m),To (m),Limit (km/h)|0,900,80|From (m),To (m),Radius (m)|100,200,R600|400,500,"
    curves = ((0, 0), (100, 600), (200, 0), (400, 900), (500, 0))
    assert read(text + "900 L").curves == curves
    assert "gap" not in caplog.text
    assert read(text + "900|0,100,straight").curves == curves
    assert "a gap in the radius from 200 to 400 m is taken to be straight" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("From km,To km,Limit km/h,Gradient ‰|0,1,80,5|1,1,80,9|1,2,80,6", "gradient in row 3"),
        ("km,Limit km/h|0,80|1,120|1,60|2,60", "the limit in row 3 has no length"),
        ("km,Limit km/h,Remark,|0,80,,|1,80,,30", "column 4 has no header"),
        ("km,Limit km/h|2,80|6,80|Station,km|A,2|B,6|Yhteensä,4", "'Yhteensä', is out of order"),
        ("0,1,30|km,Limit km/h|0,80|1,80", "the numbers in row 1 are under no known header"),
    ],
)
def test_a_number_that_is_left_out_is_reported(read, text, words, caplog):
    read(text)
    assert words in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("From km,To km,Limit|0,1,80|1,1,20|1,3,80", "row 3, column 'Limit': this limit has no"),
        ("km,Limit|0,80|1,20|1,80|3,80", "row 3, column 'Limit': this limit has no length"),
        ("From (km),,To (km),,Limit|12,400,13,200,80", "the numbers to its right have no header"),
        ("km,m,Limit|1,0,80|1.5,200,60", "neither two parts of one value nor the same"),
        ("Miles,Chains,Limit mph|1,0,80|1,90,60", "row 3, column 'Miles': this and 'Chains'"),
        ("Post,Limit|10+00,80|120+25,60", "hundreds of feet or of metres, or kilometres?"),
        ("Post (mi),Limit mph|1+000,80|2+440,60", "chains, yards or feet after the miles?"),
        ("Post (mi+ch),Limit mph|1.00,80|2.85,60", "1 mi has 80 ch"),
        ("Start Ch,Limit mph|0,80|2500,60", "chains, or chainage?"),
        ("Post,Limit|K1+000,80|2,60", "'k1+000' names its unit, but '2' does not"),
        ("km,Limit|0,80|1,50 mph|2,40", "'50 mph' names its unit, but '80' does not"),
        ("Miles,Limit|0,80|2,60", "column 'Limit': another column is in mi"),
        ("Distance,Limit (mph)|0,80|5000,60", "column 'Distance': another column is in mph"),
        ("km,Limit,Gradient|0,80,100|1,80,-200", "as in (1 in) or (‰)"),
        ("km,Limit,Gradient|0,80,0.5|1,80,0", "percent or per mille?"),
        ("km,Limit,Gradient (deg)|0,80,1|1,80,0", "'1 in'"),
        ("km,Limit,Gradient|0,80,-1 in 90 up|1,80,0", "both rises and falls"),
        ("km,Limit,Gradient,R/F|0,80,1 in 90,R|1,80,1:80,F", "give those a minus sign"),
        ("km,Limit,Gradient,|0,80,1 in 90,R|1,80,1:80,F", "if column 4 says which gradients fall"),
        ("From m,To m,Limit|0,9,80|9,9.01,20|9,30,80", "this limit has no length"),
        ("km,Limit,|,Passenger,Freight|0,80,60|1,80,60", "two columns give the limit"),
    ],
)
def test_what_could_be_read_two_ways_is_refused(read, text, message):
    assert message in refusal(read, text)
