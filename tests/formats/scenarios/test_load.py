import random
import re
import subprocess
import sys
from contextlib import suppress
from datetime import datetime

import pytest

from advisor.errors import InputError
from advisor.formats.scenarios.load import load_scenario
from advisor.model.scenario import Scenario
from tests.support.files import CONFIG, VALLEY, refusal, write

PLAIN = """\
format: 1
train:
  mass_t: 40
  max_speed_kmh: 80
  resistance: {a_kn: 1, b_kn_per_mps: 0, c_kn_per_mps2: 4e-3}
  traction: {max_force_kn: 50, max_power_kw: 400, efficiency: 0.9}
  friction_brake: {max_force_kn: 60}
line:
  stations: [{name: NO, position_m: 0}, {name: 0123, position_m: 2e3}]
  speed_limits: [[0, 80], [1500, 50]]
  gradients: [[0, 12], [900, -5]]
timetable:
- {at: NO, depart: 0}
- {at: 0123, arrive: 180}
"""
BY_CLOCK = PLAIN.replace("depart: 0", "depart: 23:58").replace("180", "[00:01, 00:01:30]")
CALENDAR = "date: 2025-03-01\ntime_zone: Asia/Shanghai\n"


@pytest.fixture
def load(tmp_path):
    return lambda text, **parts: load_scenario(write(tmp_path / "s.yaml", text), **parts)


def test_a_plain_scenario_loads_without_a_word(load, caplog):
    scenario = load(PLAIN)
    assert [call.at for call in scenario.timetable] == ["NO", "0123"]
    assert scenario.line.post_of("0123") == 2000
    assert not caplog.text


def test_clock_times_are_placed_by_date_and_zone_in_calls_start_and_events(load):
    scenario = load(
        BY_CLOCK
        + CALENDAR
        + "start: {time: 23:58:10, position_m: 20}\nevents:\n"
        + "- {time: 00:00:30, halt_s: 5}\n- {time: 23:59, timetable: [{at: 0123, arrive: 0:03}]}"
    )
    leave = datetime.fromisoformat("2025-03-01T15:58Z").timestamp()
    assert scenario.timetable[0].depart == leave
    assert scenario.timetable[1].arrive == (leave + 180, leave + 210)
    assert scenario.start.time == leave + 10
    assert [event.time - leave for event in scenario.events] == [150, 60]
    assert scenario.events[1].timetable[0].latest == leave + 300


@pytest.mark.parametrize("example", [CONFIG / "changping.yaml", VALLEY / "scenario.yaml"])
def test_a_scenario_survives_json(example, tmp_path):
    scenario = load_scenario(example)
    assert Scenario.model_validate_json(scenario.model_dump_json()) == scenario
    assert load_scenario(write(tmp_path / "s.json", scenario.model_dump_json())) == scenario


def test_paths_are_relative_to_the_file_that_names_them(load, tmp_path):
    (tmp_path / "parts #1").mkdir()
    write(tmp_path / "parts #1" / "all.yaml", PLAIN)
    write(tmp_path / "parts #1" / "line.yaml", "line: all.yaml")
    write(tmp_path / "calls.yaml", PLAIN.partition("timetable:")[2])
    text = "train: 'parts #1/all.yaml'\nline: 'parts #1\\line.yaml'\ntimetable: calls.yaml"
    assert load(text) == load(PLAIN)


def test_a_part_given_over_the_scenario_replaces_even_a_broken_one(load):
    scenario = load(PLAIN.replace("mass_t: 40", "mass: x"), train=VALLEY / "train.yaml")
    assert scenario.train.name == "Valley unit"


def test_calls_follow_a_new_line_whose_stations_have_other_names(load, tmp_path, caplog):
    line = write(tmp_path / "l", "position (m),limit (km/h),station\n0,60,North\n2000,60,South")
    scenario = load(PLAIN + "events: [{at: 0123, dwell_s: 5}]", line=line)
    assert [call.at for call in scenario.timetable] == ["North", "South"]
    assert scenario.events[0].at == "South"
    assert caplog.text.count("'0123' is taken to be the line's 'South'") == 1


def test_with_no_timetable_the_fastest_run_calls_everywhere():
    parts = {"train": VALLEY / "train.yaml", "line": VALLEY / "line.csv"}
    timetable = load_scenario(**parts, fastest=True).timetable
    assert [call.at for call in timetable] == ["Riverside", "Mill Lane", "Upton"]
    assert "there is no timetable: give --timetable FILE" in refusal(load_scenario, **parts)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mass_t: 40", "mass_kg: 40", "line 3, train.mass_kg: unknown key; did you mean 'mass_t'?"),
        ("timetable", "timetabel", "line 12, timetabel: unknown key; did you mean 'timetable'?"),
        ("arrive", "arival", "line 14, timetable[1].arival: unknown key; did you mean 'arrive'?"),
        ("efficiency", "eficiency", "did you mean 'efficiency'?"),
        ("mass_t: 40", "mass_t: 176300", "looks like kilograms"),
        ("mass_t: 40", "mass_t: 40000", "is it in kilograms?"),
        ("mass_t: 40", "mass_t: 40,5", "not the text '40,5': use a decimal point"),
        ("mass_t: 40", "mass_t: true", "should be a number, not true"),
        ("mass_t: 40", "mass_t: .nan", "finite"),
        ("  mass_t: 40\n", "", "line 2, train.mass_t: missing"),
        ("0.9", "90", "0.9 for 90 percent"),
        ("kn: 50", "kn: 50000", "is it in newtons?"),
        ("kw: 400", "kw: 400000", "is it in watts?"),
        ("kw: 400", "kw: 0.4", "is it in megawatts?"),
        ("a_kn: 1", "a_kn: 1000", "is it in newtons?"),
        ("[900, -5]", "[0, -5]", "line 11, line.gradients: posts must rise"),
        (
            "at: 0123",
            "at: 123",
            "line 14, timetable[1]: the line has no station '123'; did you mean",
        ),
        ("at: 0123", "position_m: 20000", "the call at 20000 m is off the line"),
        ("line:\n", "line:\n  ends_m: [0, 1900]\n", "the station '0123' at 2000 m is off the line"),
        (
            "180",
            "18:30",
            "'18:30' is a clock time, so the scenario must name its date and time zone",
        ),
        ("180", "2025-03-01T18:30:00Z", "are seconds mixed with clock times?"),
        ("format: 1", "format: 2", "this version of advisor reads format 1, not '2'"),
        ("format: 1", "date: 2025-02-30", "line 1, date: '2025-02-30' is not a date"),
        ("format: 1", "time_zone: Shanghai", "did you mean 'Asia/Shanghai'?"),
        ("format: 1", "events: [{at: Nowhere, dwell_s: 5}]", "event 1: the line has no station"),
    ],
)
def test_a_slip_is_refused_alone_with_file_place_and_cause(load, old, new, message, caplog):
    found = refusal(load, PLAIN.replace(old, new))
    assert message in found
    assert "s.yaml: " in found
    assert "\n" not in found
    assert not caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "12], [900, -5",
            "1.2], [900, -0.5",
            "if the gradients are in percent, multiply them by 10",
        ),
        ("2e3", "2", "are the posts in kilometres?"),
        ("[[0, 80]", "[[100, 80]", "lies before the first speed limit"),
        ("180", "-5", "the time at 0123 is before the time at NO"),
    ],
)
def test_what_is_possible_but_unlikely_gets_a_note(load, old, new, message, caplog):
    load(PLAIN.replace(old, new))
    assert caplog.text.count(message) == 1


def test_a_missing_or_circular_path_is_named(load):
    assert "s.yaml: line 1, train: cannot read" in refusal(load, "train: absent.yaml")
    assert "name each other without end" in refusal(load, "train: s.yaml")


def test_no_damage_to_a_scenario_gives_anything_but_a_clear_error(load):
    chance = random.Random(7)
    words = re.split(r"([\w.:-]*\w)", BY_CLOCK + CALENDAR)
    junk = [
        "",
        "[]",
        "{}",
        "null",
        "-1",
        "1e400",
        "9" * 400,
        "x",
        "[[1]]",
        "true",
        "0001-01-01",
        "*a",
    ]
    loaded = 0
    for _ in range(200):
        damaged = words.copy()
        damaged[chance.randrange(1, len(words), 2)] = chance.choice(junk)
        with suppress(InputError):
            loaded += bool(load("".join(damaged)))
    assert 0 < loaded < 100


def test_a_native_scenario_imports_no_other_reader():
    script = (
        "import sys; from advisor.formats.scenarios.load import load_scenario as load;"
        f"load({str(CONFIG / 'level.yaml')!r}); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=CONFIG.parent)
    assert "advisor.formats.scenarios.native" in modules
    assert not re.search(r"openpyxl|numba|formats\.(table|ttobench|railtoolkit|gtfs)", modules)


def test_a_line_of_a_hundred_thousand_sections_loads(load):
    rows = "".join(f"\n  - [{10 * i}, {i % 9}]" for i in range(100_000))
    assert load(PLAIN.replace(" [[0, 12], [900, -5]]", rows)).line.gradients[-1] == (999_990, 0)
