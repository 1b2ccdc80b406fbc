import pytest
from openpyxl import load_workbook

from advisor.formats.scenarios.draft import read_draft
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
    assert draft.timetable.timetable[1].latest == 240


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


def test_a_title_or_a_sheet_gives_the_quantity_and_unit_that_the_header_lacks(tmp_path):
    head = ["from (m)", "value", "to (m)"]
    limits, gradients = [head, *LIMITS[1:]], [head, [0, 0.5, 2000], [2000, -1.2, 3000]]
    text = f"Limits\n{as_csv(limits)}\nGradients (%)\n{as_csv(gradients + STATIONS + CURVES)}"
    assert is_the_line(line_in(write(tmp_path / "l.csv", text)))
    path = workbook(tmp_path / "l.xlsx", **{"Limits (mph)": limits})
    assert line_in(path).speed_limits == ((0, 128.74752), (1000, 96.56064))


def test_sections_may_give_their_length_in_place_of_their_end(tmp_path):
    gradients = "起点里程,坡长(m),坡度(‰)\nK0+000,2000,5\nK2+000,1000,-12\n"
    curves = "position (km),length (m),R (m)\n0.5,200,400\n"
    path = write(tmp_path / "l.csv", as_csv(STATIONS + LIMITS) + gradients + curves)
    assert is_the_line(line_in(path))


def test_merged_cells_and_a_header_of_two_rows(tmp_path):
    rows = [
        ["Chainage (km)", None, "Limit (km/h)", "Gradient (‰)", "Radius (m)"],
        ["From", "To"],
        [0, 0.5, 80, 5, "∞"],
        [0.5, 0.6, None, None, 400],
        [0.6, 0.7],
        [0.7, 1, None, None, "-"],
        [1, 2, 60, None, "straight"],
        [2, 3, None, -12, 0],
    ]
    path = workbook(tmp_path / "l.xlsx", S=STATIONS, Line=rows)
    book = load_workbook(path)
    for cells in ("A1:B1", "C1:C2", "D1:D2", "E1:E2", "C3:C6", "C7:C8", "D3:D7", "E4:E5"):
        book["Line"].merge_cells(cells)
    book.save(path)
    assert is_the_line(line_in(path))


def test_signals_and_remarks_are_reported_and_do_not_become_stations(tmp_path, caplog):
    text = "name,post (m)\nSignal 4,900\n" + as_csv(LIMITS + GRADIENTS + CURVES + STATIONS)
    assert is_the_line(line_in(write(tmp_path / "l.csv", text + "Note: surveyed in 2020")))
    assert "a remark is passed over" in caplog.text
    assert "columns not used: 'post (m)', 'name'" in caplog.text


def test_a_line_cut_short_by_an_empty_cell_says_so(tmp_path, caplog):
    assert line_in(write(tmp_path / "l.csv", SECTIONS + "0,900,80,5\n900,2000,,6")).ends_m[1] == 900
    assert "the line is taken from 0 to 900 m" in caplog.text


def test_korean_with_a_per_mille_sign_is_not_taken_for_chinese(tmp_path):
    text = POINTS + "gradient (‰),station\n0,80,5,서울\n900,80,0,용산"
    assert line_in(write(tmp_path / "l.csv", text.encode("cp949"))).name == "서울 to 용산"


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
        (POINTS + "Lutning (‰)\n0,80,12\n900,80,-5", "did you mean 'gradient'?"),
        (POINTS + "radius (m)\n0,80,500\n900,60,", "write 0 where each one ends"),
        (POINTS + "radius (m)\n0,80,0.5\n900,60,0", "is it in kilometres"),
        (
            POINTS + "station\n0,80,A\n900,60,\n800,60,B",
            "row 4, column 'position (m)': posts must rise",
        ),
        (POINTS + "station\n0,80,A\n900,60,A", "2 stations are called 'A'"),
        ("position,limit\n0,80\n5.2,60", "metres or kilometres?"),
        ("chainage,limit\n512.3,80\n515.1,60\n521.7,80", "metres or kilometres?"),
        ("start (km),length,limit\n0,1.5,80", "column 'length': metres or kilometres?"),
        ("km;limit;gradient (‰)\n0;80;6,5\n1.250;60;0", "'1.250' could be 1250 or 1.250"),
        (as_csv(LIMITS) + "station,distance (m)\nA,0\nB,1200\nC,900", "give running totals"),
        (as_csv(LIMITS) + "post (m),radius (m)\n500,400\n900,600", "none of these ends"),
        (POINTS + "gradient (‰),up/down\n0,80,12,up\n900,80,5,down", "give those a minus sign"),
        (POINTS + "curvature (1/m)\n0,80,0.002\n900,80,0", "did you mean 'radius'?"),
        pytest.param(as_csv(STATIONS + CURVES) * 51, "limit of 100 tables", id="many"),
        ("position (m),gradient (‰)\n0,5\n900,0", "no speed limits"),
        (as_csv(LIMITS) + POINTS + "\n0,80,", "a second table of the limit"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    assert message in refusal(line_in, write(tmp_path / "l.csv", text))


JUMPS = [["Post before (km)", "Post after (km)"], [1.2, 1.9], [3, 2.4]]
ACROSS = [["From (m)", "To (m)", "Limit (km/h)"], [0, 1200, 80], [1900, "2700b", 60]]


def test_posts_may_jump_and_a_letter_says_which_of_two_is_meant(tmp_path):
    stations = [["Station", "Position"], ["A", "K0+000"], ["C", "K2+500 b"], ["B", "K2+600A"]]
    curves = [["From (m)", "Length (m)", "Radius (m)"], [1100, 300, 400]]
    line = line_in(workbook(tmp_path / "l.xlsx", S=stations, L=ACROSS, J=JUMPS, C=curves))
    stored = line.model_dump(mode="json")
    assert stored["post_jumps"] == [[1200, 1900], [3000, 2400]]
    assert [station["position_m"] for station in stored["stations"]] == [0, "2600a", "2500b"]
    assert stored["curves"] == [[0, 0], [1100, 400], [2100, 0]]
    assert (stored["speed_limits"], stored["ends_m"]) == ([[0, 80], [1200, 60]], [0, "2700b"])


@pytest.mark.parametrize(
    ("post", "jumps", "message"),
    [
        (2500, JUMPS, "row 3, column 'Position (m)': the line has the post 2500 m more than once"),
        (1500, JUMPS, "row 3, column 'Position (m)': the line has no post 1500 m"),
        (500, [*JUMPS, [2.2, 2.3]], "in the post jumps, posts must rise, but 2200 follows 2400"),
        (500, [*JUMPS, [4]], "row 4, column 'Post after (km)': the post is missing"),
    ],
)
def test_a_post_that_a_jump_leaves_unclear_is_refused(tmp_path, post, jumps, message):
    stations = [["Station", "Position (m)"], ["A", 0], ["B", post]]
    assert message in refusal(line_in, workbook(tmp_path / "l.xlsx", S=stations, L=ACROSS, J=jumps))


def test_a_station_may_give_its_platform(tmp_path):
    rows = [
        [*STATIONS[0], "Platform from (m)", "Platform to (m)"],
        ["A", 0],
        ["B", 3000, 2860, 3020],
    ]
    line = line_in(write(tmp_path / "l.csv", as_csv(rows) + "\n" + as_csv(LIMITS)))
    assert [station.platform_m for station in line.stations] == [None, (2860, 3020)]
