"""The default solver: conjugate gradients, with algebraic multigrid on the k = 0 space."""

from collections.abc import Callable, Mapping
from typing import Any

from ddrframe import Array, InputError, PositiveSystem, Solver, hookimpl
from ddrframe_multigrid.cg import conjugate_gradients
from ddrframe_multigrid.two_level import TwoLevel

__all__ = ["TwoLevel"]


def positive(system: PositiveSystem, options: Mapping[str, Any]) -> Callable[[Array, float], Array]:
    from ddrframe_multigrid.amg import multigrid

    if options:
        raise InputError(f"the solver 'multigrid' has no options; remove {', '.join(options)}")
    levels = TwoLevel(system)
    cycle = multigrid(levels.coarse_matrix(), (system.constant * ~system.fixed)[system.coarse])

    def solve(load: Array, reduction: float) -> Array:
        x, iterations = conjugate_gradients(
            levels.apply, lambda r: levels.precondition(r, cycle), levels.condense(load), reduction
        )
        system.iterations.append(iterations)
        return levels.complete(x, load)

    return solve


@hookimpl
def ddrframe_solvers() -> list[Solver]:
    summary = "Through exactness, by conjugate gradients with multigrid; linear in the mesh"
    return [Solver("multigrid", positive, summary=summary)]
