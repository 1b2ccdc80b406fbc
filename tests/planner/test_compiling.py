"""The kernels with the compiler off, and the cache that spares compiling them."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from advisor import Planner
from advisor.planner.cache import cache_folder, fetch, store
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
    (folder / "flat_out.kernel").unlink()
    (folder / "flat_out.kernel").mkdir()  # in the way even of root
    root = pytestconfig.rootpath
    assert len(in_another_process(root, [0], ADVISOR_CACHE_DIR=str(tmp_path))) == 4
