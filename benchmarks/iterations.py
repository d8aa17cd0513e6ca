"""The iterations in which each inner solve reduces its residual by 1e-8.

python benchmarks/iterations.py [MESH ...]
"""

import logging
import sys
from collections.abc import Callable, Mapping
from typing import Any

from processes import table

import ddrframe
import ddrframe_multigrid

#: A block that cuts through the cells, and touches no wall.
IRON = {"where": "abs(x - 0.5) < 0.25 and abs(y - 0.45) < 0.3 and abs(z - 0.5) < 0.25"}


class Counted(Exception):
    """Both inner systems have been solved once, which is all that is needed."""


def count(mesh: ddrframe.Mesh, degree: int, contrast: float) -> str:
    counts: dict[str, int] = {}

    def positive(system: ddrframe.PositiveSystem, options: Mapping[str, Any]) -> Callable[..., Any]:
        solve = ddrframe_multigrid.positive(system, options)

        def counted(load: ddrframe.Array, _: float) -> ddrframe.Array:
            x = solve(load, 1e-8)
            counts[system.name] = system.iterations[-1]
            if len(counts) == 2:
                raise Counted
            return x

        return counted

    materials = [{"permeability": 1}, {**IRON, "permeability": contrast}]
    solver = ddrframe.Solver("counting", positive)
    try:
        ddrframe.solve("trigonometric", mesh=mesh, degree=degree, material=materials, solver=solver)
    except Counted:
        return f"{counts['flux']}, {counts['potential']}"
    raise AssertionError("an inner system was not solved")


if __name__ == "__main__":
    logging.disable()
    names = sys.argv[1:] or ["cubic:10", "tetrahedral:7", "voronoi:729"]
    print("Each entry is flux, potential.\n")
    table(
        ["mesh", "contrast", *(f"k = {degree}" for degree in range(4))],
        (
            [
                f"`{name.rpartition('/')[2]}`",
                f"{contrast:g}",
                *(count(mesh, k, contrast) for k in range(4)),
            ]
            for name, mesh in zip(names, map(ddrframe.read_mesh, names))
            for contrast in (1, 1e4)
        ),
    )
