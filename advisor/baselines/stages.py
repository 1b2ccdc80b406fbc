"""A nonlinear program that is one small function, repeated stage after stage.

CasADi would write every stage out, and a C compiler takes minutes over that. Here the function and
its derivatives are written once and called in a loop, which compiles in about a second.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

from advisor.baselines.journey import Floats

Flags = NDArray[np.bool_]
Places = NDArray[np.int_]

C_FLAGS = ("-O3", "-march=native", "-fno-math-errno", "-shared", "-fPIC")


def repeated(
    stage: Any, values: Floats, unknown: Flags, data: Floats, kept: Flags
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The problem, and the functions that its solver needs, as CasADi names them.

    Arrays have a row for each stage. `stage(z, data)` gives a cost and constraints, where z is the
    stage's row of `values`, followed by the start of the next. Of those, the `unknown` ones are
    sought, and of the constraints only the `kept` ones count.
    """
    z, given = stage.sx_in()
    cost, constraints = stage(z, given)
    weight, duals = casadi.SX.sym("weight"), casadi.SX.sym("duals", constraints.numel())
    hessian, gradient = casadi.hessian(weight * cost + casadi.dot(duals, constraints), z)

    x, p = casadi.MX.sym("x", int(unknown.sum())), casadi.MX.sym("p", 0)
    lam_f, lam_g = casadi.MX.sym("lam_f"), casadi.MX.sym("lam_g", int(kept.sum()))
    places = values.shape[1] * np.arange(len(data))[:, None] + np.arange(z.numel())
    columns, rows = _numbered(unknown).ravel()[places], _numbered(kept)
    inputs = [
        (z, _gathered(x, columns, values.ravel()[places])),
        (given, data.T),
        (weight, lam_f),
        (duals, _gathered(lam_g, rows, np.zeros(rows.shape))),
    ]

    def assembled(part: Any, part_rows: Places, part_columns: Places | None = None) -> Any:
        """Each stage's part, added in at its own rows and columns. Those at -1 are dropped."""
        symbols, used = zip(*(x for x in inputs if casadi.depends_on(part, x[0])), strict=True)
        each = casadi.Function("stage", symbols, [casadi.cse(casadi.vertcat(*part.nonzeros()))])
        entries = casadi.vec(each.map(len(data))(*used))
        down, across = part.sparsity().get_triplet()
        if part_columns is None:
            return _summed(entries, part_rows[:, down].ravel(), part_rows.max() + 1)
        shape = (int(part_rows.max()) + 1, x.numel())
        return _sparse(entries, part_rows[:, down].ravel(), part_columns[:, across].ravel(), shape)

    f, g = assembled(cost, np.zeros((len(data), 1), int)), assembled(constraints, rows)
    outputs = {
        "nlp_f": [f],
        "nlp_g": [g],
        "nlp_grad_f": [assembled(casadi.gradient(cost, z), columns)],
        "nlp_jac_g": [g, assembled(casadi.jacobian(constraints, z), rows, columns)],
        "nlp_hess_l": [assembled(gradient, columns), assembled(hessian, columns, columns)],
    }
    functions = {
        name: casadi.Function(name, [x, p, lam_f, lam_g] if "hess" in name else [x, p], parts)
        for name, parts in outputs.items()
    }
    return {"x": x, "f": f, "g": g}, functions


def compiled(functions: dict[str, Any]) -> dict[str, Any] | None:
    """The same functions in machine code. None if there is no C compiler that works."""
    if (compiler := shutil.which("cc")) is None:
        return None
    source = casadi.CodeGenerator("stages.c")
    for function in functions.values():
        source.add(function)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        library = str(Path(folder, "stages.so"))
        command = [compiler, *C_FLAGS, source.generate(f"{folder}/"), "-o", library, "-lm"]
        if subprocess.run(command, capture_output=True).returncode:
            return None
        return {name: casadi.external(name, library) for name in functions}


def _numbered(flags: Flags) -> Places:
    return np.where(flags, np.cumsum(flags).reshape(flags.shape) - 1, -1)


def _gathered(vector: Any, places: Places, otherwise: Floats) -> Any:
    """A column for each row of places."""
    fixed = places < 0
    whole = casadi.vertcat(vector, otherwise[fixed])
    picked = np.where(fixed, vector.numel() + _numbered(fixed), places)
    return casadi.reshape(whole[picked.ravel().tolist()], *places.shape[::-1])


def _summed(entries: Any, rows: Places, size: int) -> Any:
    live = np.flatnonzero(rows >= 0)
    if np.array_equal(rows[live], np.arange(size)):
        return entries[live.tolist()]
    adds = casadi.DM.triplet(rows[live], live, np.ones(len(live)), int(size), len(rows))
    return casadi.densify(adds @ entries)


def _sparse(entries: Any, rows: Places, columns: Places, shape: tuple[int, int]) -> Any:
    """No two entries share a place: a stage is linear in what it takes from the next."""
    live = np.flatnonzero((rows >= 0) & (columns >= 0))
    live = live[np.lexsort((rows[live], columns[live]))]
    pattern = casadi.Sparsity.triplet(*shape, rows[live].tolist(), columns[live].tolist())
    return casadi.MX(pattern, entries[live.tolist()])
