import pytest

from advisor.formats.draft import read_draft
from tests.support.files import refusal, workbook, write

STATIONS = [["Station", "Position (m)"], ["B", 3000], ["A", 0]]
LIMITS = [["From (m)", "Limit (km/h)", "To (m)"], [0, 80, 1000], [1000, 60, 3000]]
GRADIENTS = [["From (km)", "Gradient (%)", "To (km)"], [2, -1.2, 3], [0, 0.5, 2]]
CURVES = [["From (m)", "Radius (m)", "To (m)"], [500, 400, 700]]
SECTIONS = "from (m),to (m),limit (km/h),gradient (‰)\n"
POINTS = "position (m),limit (km/h),"


def line_in(path):
    return read_draft(None, {"line": path}).line


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def is_the_line(line):
    assert [(s.name, s.position_m) for s in line.stations] == [("A", 0), ("B", 3000)]
    assert line.speed_limits == ((0, 80), (1000, 60))
    assert line.gradients == ((0, 5), (2000, -12))
    assert line.curves == ((0, 0), (500, 400), (700, 0))
    return line.ends_m == (0, 3000)


def test_sections_on_several_sheets(tmp_path, caplog):
    path = workbook(
        tmp_path / "l.xlsx", Notes=[["Draft"]], S=STATIONS, L=LIMITS, G=GRADIENTS, C=CURVES
    )
    assert is_the_line(line_in(path))
    assert "sheets not used, having no known header: 'Notes'" in caplog.text


def test_one_workbook_may_hold_the_timetable_as_well(tmp_path):
    calls = [["Station", "Arrival (s)", "Departure (s)"], ["A", None, 0], ["B", 240]]
    path = workbook(tmp_path / "l.xlsx", T=calls, S=STATIONS, L=LIMITS, G=GRADIENTS, C=CURVES)
    draft = read_draft(None, {"line": path, "timetable": path})
    assert is_the_line(draft.line)
    assert draft.service.timetable[1].latest == 240


def test_tables_one_below_another(tmp_path):
    text = "\nNext table\n".join(map(as_csv, (STATIONS, LIMITS, GRADIENTS, CURVES)))
    assert is_the_line(line_in(write(tmp_path / "l.csv", text)))


def test_tables_side_by_side(tmp_path):
    blocks = (STATIONS, LIMITS, GRADIENTS, [*CURVES, [None] * 3])
    rows = [[cell for block in blocks for cell in [*block[row], None]] for row in range(3)]
    assert is_the_line(line_in(workbook(tmp_path / "l.xlsx", All=rows)))


def test_a_value_column_holds_what_its_sheet_is_named_after(tmp_path):
    limits = [["start", "value", "end"], *LIMITS[1:]]
    path = workbook(tmp_path / "l.xlsx", S=STATIONS, Limits=limits, G=GRADIENTS, C=CURVES)
    assert is_the_line(line_in(path))


def test_points_with_chinese_headers_repeated_posts_and_empty_cells(tmp_path):
    text = (
        "公里标,车站名称,限速(km/h),坡度(‰),曲线半径（m）\nK0+000,车站A,80,5,0\nK0+500,,,,400\nK0+700,,,,0\n"
        "K1+000,,80,,\nK1+000,,60,,\nK2+000,,,−12,\nK3+000,车站B,,,\n"
    )
    assert is_the_line(line_in(write(tmp_path / "line", text.replace("−", "-").encode("gbk"))))


def test_a_column_that_is_not_modelled_is_reported_once(tmp_path, cli, caplog):
    path = write(tmp_path / "l.csv", POINTS + "cant (mm)\n0,80,0\n900,60,120\n")
    assert cli("convert", path).status == 0
    assert caplog.text.count("columns not used: 'cant (mm)'") == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SECTIONS + "0,900,80,5\n1000,2000,60,5", "row 3: a gap in the limit from 900 to 1000 m"),
        (
            SECTIONS + "0,1100,80,5\n1000,2000,60,5",
            "row 3: an overlap in the limit from 1000 to 1100",
        ),
        (
            SECTIONS + "0,900,80,5\n900,950,80,\n950,2000,60,5",
            "a gap in the gradient from 900 to 950",
        ),
        (SECTIONS + "2000,0,80,5", "the gradient's sign is unclear"),
        (SECTIONS + "0,,80,5", "row 2, column 'to (m)': the post is missing"),
        (SECTIONS + "0,900,800,5", "800 is outside the range of a limit"),
        (SECTIONS + "0,900,80,5\n" + as_csv(STATIONS), "the station 'B' at 3000 m is off the line"),
        (POINTS + "gradient\n0,80,1.2\n900,80,-0.5", "percent or per mille?"),
        (POINTS + "gradient (%)\n0,80,12\n900,80,-5", "12 percent is too steep"),
        (POINTS + "gradiant\n0,80,12\n900,80,-5", "did you mean 'gradient'?"),
        (POINTS + "Steigung (‰)\n0,80,12\n900,80,-5", "did you mean 'gradient'?"),
        (POINTS + "radius (m)\n0,80,500\n900,60,", "write 0 where each one ends"),
        (POINTS + "radius (m)\n0,80,0.5\n900,60,0", "is it in kilometres"),
        (
            POINTS + "station\n0,80,A\n900,60,\n800,60,B",
            "row 4, column 'position (m)': posts must rise",
        ),
        (POINTS + "station\n0,80,A\n900,60,A", "2 stations are called 'A'"),
        ("position,limit\n0,80\n5.2,60", "metres or kilometres?"),
        ("position (m),gradient (‰)\n0,5\n900,0", "no speed limits"),
        (as_csv(LIMITS) + POINTS + "\n0,80,", "a second table of the limit"),
    ],
)
def test_slips_are_named(tmp_path, text, message):
    assert message in refusal(line_in, write(tmp_path / "l.csv", text))
