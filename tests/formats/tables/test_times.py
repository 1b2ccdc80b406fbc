from datetime import UTC, date, datetime

import pytest

from advisor.formats.clock import Clock
from advisor.formats.tables.table import parse_table
from tests.support.files import refusal

JUNE_2 = datetime(2025, 6, 2, tzinfo=UTC).timestamp()
FIVE_PAST_8 = 8 * 3600 + 300


def seconds(cells, header="time", day=None):
    text = f"{header};other\n" + "".join(f"{cell};1\n" for cell in cells.split("|"))
    table = parse_table(text.encode(), "f", {"time": ["time"]}).with_standard_times("time", day=day)
    if not table.has_clock_times("time"):
        return table.texts("time")
    clock = Clock(date(2025, 6, 2), UTC)
    return [clock.read(cell) - JUNE_2 for cell in table.texts("time")]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(
            ("time", cell)
            for cell in ["080500", "0805", "08.05", "8h05", "08 05", "08.05.00", "8时05分"]
        ),
        *(("time", f"{day} 08:05") for day in ["02.06.2025", "2.6.25", "2 Jun 2025", "02-Jun-25"]),
        ("time", "Mon, June 2, 2025 8:05:00 AM"),
        ("time", "2025年6月2日 8:05"),
        ("time", "2025/6/2 10:05 +0200"),
        ("time", "20250602080500"),
        ("time", "20250602T080500Z"),
        ("time", "02.06.2025 08.05.00"),
        ("time (hhmmss)", "80500"),
        ("time [HHMM]", "805"),
        ("time (h.mm)", "8,05"),
        ("time (hh:mm)", "805"),
        ("time (dd/mm/yyyy hh:mm)", "02/06/2025 08:05"),
        ("time (mm/dd/yy hh:mm)", "6/2/25 08:05"),
    ],
)
def test_a_time_that_can_be_read_only_one_way(header, cell):
    assert seconds(cell, header) == [FIVE_PAST_8]


def test_half_minutes_and_the_zeros_that_a_spreadsheet_drops():
    assert seconds("08:04½|08:05") == [FIVE_PAST_8 - 30, FIVE_PAST_8]
    assert seconds("8|8.3|8.45", "time (hh.mm)") == [28_800, 30_600, 31_500]
    assert seconds("2358|3", "time (hhmm)") == [86_280, 86_580]


def test_samples_that_go_from_59_to_100_are_clock_times():
    assert seconds("180554|180556|180558|180600|180602") == list(range(65_154, 65_163, 2))


@pytest.mark.parametrize("cells", ["180556|180558|180560", "0|120|240", "0.5|1.5|2.75", "95|130"])
def test_numbers_that_no_clock_shows_stay_seconds(cells):
    assert seconds(cells) == cells.split("|")


def test_a_stated_unit_is_not_doubted():
    assert seconds("1805|1811", "time (s)") == ["1805", "1811"]


@pytest.mark.parametrize(
    ("cells", "day"),
    [
        ("02/06/2025 08:05|13/06/2025 08:05", None),
        ("06/02/2025 08:05|06/13/2025 08:05", None),
        ("02/06/2025 08:05|03/06/2025 00:01", None),
        ("06-02-2025 08:05|06-03-2025 00:01", None),
        ("02/06/25 08:05", date(2025, 6, 2)),
        ("06/02/2025 08:05", date(2025, 6, 2)),
    ],
)
def test_other_dates_settle_the_order_of_day_and_month(cells, day):
    assert seconds(cells, day=day)[0] == FIVE_PAST_8


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("1805|1811", "'1805' could be a clock time, or seconds: add (hhmm) or (s)"),
        ("805|811", "add (hhmm) or (s)"),
        ("180500|180502", "add (hhmmss) or (s)"),
        ("0000|0120|0240", "add (hhmm) or (s)"),
        ("18.05|18.1", "add (hh.mm) or (s)"),
        ("0.3368|0.341", "as a spreadsheet counts it in days"),
        ("02/06/2025 08:05", "could be 6 February 2025 or 2 June 2025"),
        ("13/06/2025 08:05|06/14/2025 08:05", "not all written in one order"),
    ],
)
def test_a_time_that_can_be_read_two_ways_is_refused(cells, message):
    assert message in refusal(seconds, cells)
