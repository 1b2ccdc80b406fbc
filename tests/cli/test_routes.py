"""Every command takes a route that jumps, goes round or turns back, or says why it cannot."""

import pytest

from advisor.formats.scenarios.convert import to_yaml
from tests.support.scenarios import scenario
from tests.support.twins import TWINS, with_jumps

HILLS = {"speed_limits": [[0, 80], [4000, 55], [4400, 80]], "gradients": [[0, 6], [2100, -9]]}
THROUGH = [
    {"at": "A", "depart": 0},
    {"at": "B", "arrive": 200, "depart": 240, "min_dwell_s": 30},
    {"at": "C", "arrive": 460, "min_dwell_s": 30},
]
AND_BACK = [THROUGH[0], THROUGH[1] | {"depart": 320}, {"at": "A", "arrive": 520}]
PLAIN = scenario(THROUGH, {"length_m": 100}, HILLS)
COMPARE = ("compare", "--only", "cruise-only")
RECOVER = ("recover", "--headway-s", "100", "--trains", "3", "--at", "B", "--delay-s", "70")


@pytest.fixture
def run(cli, tmp_path):
    def command(given, name, *flags):
        (tmp_path / "s.yaml").write_text(to_yaml(dict(given)))
        return cli(name, tmp_path / "s.yaml", *flags)

    return command


def energies(answer):
    if isinstance(answer, dict):
        own = [value for key, value in answer.items() if key.endswith("_kwh")]
        return own + energies(list(answer.values()))
    return [x for part in answer for x in energies(part)] if isinstance(answer, list) else []


@pytest.mark.parametrize("twin", TWINS)
@pytest.mark.parametrize("command", [COMPARE, RECOVER])
def test_other_posts_on_the_same_track_give_the_same_energies(run, twin, command):
    plain, other = (run(each, *command, "--json") for each in (PLAIN, twin(PLAIN, 1)[0]))
    assert (plain.status, other.status) == (0, 0), plain.err + other.err
    assert len(energies(plain.json)) > 1
    assert energies(other.json) == pytest.approx(energies(plain.json), rel=2e-3, abs=0.02)


@pytest.mark.parametrize("command", [COMPARE, RECOVER])
@pytest.mark.parametrize(
    ("given", "says"),
    [
        (scenario(AND_BACK), "timetable: the train turns back at B"),
        (
            scenario(
                THROUGH,
                speed_restrictions=[{"from_m": 0, "to_m": 9, "speed_kmh": 40, "until_time": 5}],
            ),
            "leave out from_time and until_time",
        ),
    ],
)
def test_a_command_that_cannot_take_a_route_says_so(run, command, given, says):
    done = run(given, *command)
    assert done.status == 2
    assert says in done.err


def test_a_change_on_the_way_back_is_planned_and_drawn_against_the_distance_run(run, tmp_path):
    later = {"time": 400, "timetable": [{"at": "A", "arrive": 560}]}
    given = scenario(AND_BACK, line=HILLS, events=[later])
    plan = run(given, "plan", "--replan", "--json", "--plot", tmp_path / "p.svg").json
    assert plan["arrival_s"] == pytest.approx(560, abs=0.1)
    assert 3000 > plan["phases"][0]["from_m"] > plan["phases"][-1]["to_m"] == 0
    assert "Distance run (km)" in (tmp_path / "p.svg").read_text()


def test_a_plan_counts_the_track_and_not_the_posts(run):
    assert "kWh for 6.00 km" in run(with_jumps(PLAIN, 0)[0], "plan").out


def test_a_restriction_may_have_clock_times(cli, tmp_path):
    calls = "timetable: [{at: A, depart: 08:00}, {at: B, arrive: 08:04}]\n"
    day = to_yaml({"train": PLAIN.train, "line": PLAIN.line}) + "date: 2025-03-01\ntime_zone: UTC\n"
    found = []
    for key in ("until_time", "from_time"):
        slow = f"speed_restrictions: [{{from_m: 2000, to_m: 2200, speed_kmh: 25, {key}: 08:01}}]"
        (tmp_path / "s.yaml").write_text(day + calls + slow)
        found.append(cli("plan", tmp_path / "s.yaml", "--json").json["energy_kwh"])
    assert found[1] > 1.1 * found[0]
