"""Each use of numba's internals, on a function of its own. Run this before raising numba's pin."""

from contextlib import contextmanager

import numba
import numpy as np
import pytest

from advisor.planner.lanes import columns, root, total


@contextmanager
def relying_on(what):
    try:
        from advisor.planner import internals

        yield internals
    except Exception as error:
        pytest.fail(
            f"numba {numba.__version__} has changed {what}. Mend advisor/planner/internals.py, "
            f"or keep to the numba that pyproject.toml names. The error was: {error!r}"
        )


def doubled(x):
    return 2 * x


def test_machine_code_is_taken_out_and_loaded_again_without_compiling():
    with relying_on("how compiled code is saved and loaded") as internals:
        first, second = internals.for_python(doubled), internals.for_python(doubled)
        first.compile((numba.float64,))
        internals.load(second, internals.machine_code(first))
        second.disable_compile()
        assert second(1.5) == 3.0


def test_a_part_of_a_kernel_is_compiled_once_whatever_constants_it_is_called_with():
    with relying_on("how it types a call, or its private options") as internals:
        part = internals.for_kernels(doubled, allocates=False)
        assert internals.for_python(lambda: part(1) + part(2))() == 6
        assert part.signatures == [(numba.int64,)]
        assert "_nrt=False" in internals.options_of(part)


def test_the_generic_processor_has_no_features_and_this_one_is_named():
    with relying_on("how it names the processor") as internals:
        assert internals.target(generic=True)[-2:] == ("generic", "")
        assert internals.target(generic=False)[-2]


def test_eight_numbers_at_once_give_what_numpy_gives():
    def sum_of_roots(table):
        return total(root(columns(table, 1)[1]))

    table = np.arange(20.0).reshape(2, 10)
    with relying_on("its extension API, which advisor/planner/lanes.py uses") as internals:
        assert internals.for_python(sum_of_roots)(table) == pytest.approx(sum_of_roots(table))
