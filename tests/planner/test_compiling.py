"""The kernels with the compiler off, and the cache that spares compiling them."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest

from advisor import Planner
from advisor.planner import warmup
from advisor.planner.cache import cache_folder, fetch, places_to_look, store
from advisor.planner.fingerprint import fingerprint
from advisor.planner.jit import KERNELS
from advisor.planner.warmup import warm_up
from tests.support.scenarios import random_scenario

PROGRAM = """
import json, sys, warnings
from advisor import Planner, State
from tests.support.scenarios import random_scenario

warnings.simplefilter("error")
def figures(seed):
    planner = Planner(random_scenario(seed, physics=seed > 8))
    plan, post = planner.plan(), planner.plan().profile.position_m[9]
    again = planner.replan(plan, State(plan.time_at(post) + 1, post, plan.speed_at(post)))
    plain = planner.plan(in_time=lambda: False)
    return [plan.energy_kwh, plan.phases[-1].start_s, again.energy_kwh, plain.energy_kwh]
if __name__ == "__main__":
    print(json.dumps([figure for seed in sys.argv[1:] for figure in figures(int(seed))]))
"""


def in_another_process(root, seeds, **environment):
    command = [sys.executable, "-c", PROGRAM, *map(str, seeds)]
    ran = subprocess.run(command, cwd=root, env=os.environ | environment, capture_output=True)
    assert ran.returncode == 0, ran.stderr.decode()
    return json.loads(ran.stdout)


def test_with_the_compiler_off_every_index_is_in_bounds_and_the_plans_are_the_same(pytestconfig):
    """Compiled code checks no index and raises on no NaN. Plain Python does."""
    seeds, root = (0, 4, 12), pytestconfig.rootpath
    plain = in_another_process(root, seeds, NUMBA_DISABLE_JIT="1")
    assert plain == pytest.approx(in_another_process(root, seeds), rel=1e-4)


def test_nothing_compiles_after_the_warm_up():
    for seed in range(20):
        assert Planner(random_scenario(seed)).plan().phases
    assert [len(kernel.signatures) for kernel in KERNELS] == [1] * len(KERNELS)


@pytest.mark.parametrize("damage", [lambda code: code[:-1], lambda code: code[:-1] + b"!"])
def test_a_damaged_file_is_not_taken_for_code(tmp_path, damage):
    store(tmp_path, "search", b"machine code")
    assert fetch(tmp_path, "search") == b"machine code"
    [file] = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert fetch(tmp_path, "search") is None


def test_a_missing_kernel_is_compiled_even_if_the_cache_cannot_keep_it(tmp_path, pytestconfig):
    warm_up()
    folder = shutil.copytree(cache_folder(), tmp_path / cache_folder().name)
    for file in list(folder.glob("flat_out-*.kernel")):
        file.unlink()
        file.mkdir()  # in the way even of root
    root = pytestconfig.rootpath
    assert len(in_another_process(root, [0], ADVISOR_CACHE_DIR=str(tmp_path))) == 4


ROWS = "SPEED = 1\nUNUSED = 2"
KERNEL = '''
from typing import NamedTuple
from numba import njit
from advisor.planner.jit import Table, formula, step
DRAG = 0.5
class Pair(NamedTuple):
    a: float
    b: float
@formula
def slowed(v, by=1.0):
    """Less drag."""
    return Pair(v, by).a - DRAG * sum([2.0 * k for k in range(3)])
@njit
def top(table: Table, i: int):
    return slowed(table[rows.SPEED, i])  # a remark
def plain():
    return 7
'''


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("DRAG = 0.5", "DRAG = 0.6", True),
        ("SPEED = 1", "SPEED = 0", True),
        ("a - DRAG", "a + DRAG", True),
        ("2.0 * k", "3.0 * k", True),
        ("by=1.0", "by=2.0", True),
        ("a: float\n    b: float", "b: float\n    a: float", True),
        ("@formula", "@step", True),
        ("i: int", "i: float", True),
        ("UNUSED = 2", "UNUSED = 3", False),
        ("return 7", "return 8", False),
        ("Less drag.", "With less\n    drag.", False),
        ("a remark", "another", False),
    ],
)
def test_a_kernel_is_compiled_again_only_if_something_in_it_has_changed(old, new, counts):
    def digest(rows_source, kernel_source):
        rows = ModuleType("advisor.rows")
        exec(rows_source, vars(rows))
        space = {"rows": rows, "__name__": "advisor.sample"}
        exec(kernel_source, space)
        return fingerprint(space["top"])

    assert old in ROWS + KERNEL
    edited = digest(ROWS.replace(old, new), KERNEL.replace(old, new))
    assert (edited != digest(ROWS, KERNEL)) == counts


def test_kernels_shipped_in_the_installation_serve_a_box_with_an_empty_cache(
    tmp_path, monkeypatch, cli
):
    """The children's work is done by copying, as compiling would take a minute."""
    warm_up()
    built, asked = next(filter(warmup._is_complete, places_to_look())), []

    def compile_in_children(folder, environment):
        asked.append(environment)
        for name in map(warmup._name, KERNELS):
            store(folder, name, fetch(built, name))

    monkeypatch.setattr(warmup, "_compile_in_children", compile_in_children)
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "venv"))
    monkeypatch.setenv("ADVISOR_CACHE_DIR", str(tmp_path / "cache"))
    assert warmup._complete_folder() is None

    shipped = Path(cli("compile", "--generic").out.strip())
    assert shipped.is_relative_to(tmp_path / "venv")
    assert warmup._complete_folder() == shipped
    assert cli("compile").status == 0
    assert warmup._complete_folder() == cache_folder()
    assert [each.get("NUMBA_CPU_NAME") for each in asked] == ["generic", None]


def test_compiling_says_so_if_it_cannot_write_or_does_not_finish(tmp_path, monkeypatch, cli):
    (tmp_path / "file").touch()
    assert "cannot write here" in cli("compile", "--to", tmp_path / "file").err
    monkeypatch.setattr(warmup, "_compile_in_children", lambda folder, environment: None)
    failed = cli("compile", "--to", tmp_path)
    assert (failed.status, "compiling failed" in failed.err) == (2, True)


def test_the_warm_up_finds_every_kernel_without_importing_the_planner_that_calls_it(pytestconfig):
    program = (
        "import sys; from advisor.planner import warmup; "
        "print(len(warmup._kernels()), 'advisor.planner.route_planner' in sys.modules)"
    )
    root = pytestconfig.rootpath
    ran = subprocess.run([sys.executable, "-c", program], cwd=root, capture_output=True, text=True)
    written = sum(file.read_text().count("\n@kernel\n") for file in root.glob("advisor/**/*.py"))
    assert ran.stdout.split() == [str(written), "False"]
