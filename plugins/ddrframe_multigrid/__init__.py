"""The default solver: conjugate gradients, with algebraic multigrid on the k = 0 space."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ddrframe import Array, InputError, PositiveSystem, Solver, hookimpl
from ddrframe_multigrid.amg import multigrid
from ddrframe_multigrid.cg import conjugate_gradients
from ddrframe_multigrid.cycle import v_cycle
from ddrframe_multigrid.levels import Levels

__all__ = ["Levels", "v_cycle"]


def positive(system: PositiveSystem, options: Mapping[str, Any]) -> Callable[[Array, float], Array]:
    if options:
        raise InputError(f"the solver 'multigrid' has no options; remove {', '.join(options)}")
    levels = Levels(system)
    cycle = multigrid(levels.coarse, levels.constant, system.points)
    levels.coarse = None
    if levels.stars:
        shares = np.diff(levels.prolongation.indptr)
        smooth = levels.smoother(levels.stars.groups, shares, system.size)
        cycle = v_cycle(levels, smooth.__matmul__, cycle)

    def solve(load: Array, reduction: float) -> Array:
        x, iterations = conjugate_gradients(levels.apply, cycle, levels.condense(load), reduction)
        system.iterations.append(iterations)
        return levels.complete(x, load)

    return solve


@hookimpl
def ddrframe_solvers() -> list[Solver]:
    summary = "Through exactness, by conjugate gradients with multigrid; linear in the mesh"
    return [Solver("multigrid", positive, summary=summary)]
