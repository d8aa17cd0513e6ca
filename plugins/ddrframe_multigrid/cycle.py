"""The V-cycle from degree k to the k = 0 space."""

from collections.abc import Callable

import numpy as np

from ddrframe import Array
from ddrframe_multigrid.levels import Levels

Operator = Callable[[Array], Array]

#: The smoother's step, over its largest eigenvalue. It must stay below 2, estimate included.
STEP = 1.6


def v_cycle(
    levels: Levels, smooth: Operator, coarse: Operator, total: Callable[[float], float] = float
) -> Operator:
    """Smooth, correct on the coarse level, and smooth again.

    `smooth` and `coarse` take loads to unknowns, and `total` sums a number over the ranks.
    """
    A, P, image = levels.matrix, levels.prolongation, levels.image.T
    R, step = P.T, STEP / _largest_eigenvalue(A.__matmul__, smooth, levels.noise(), total)

    def cycle(r: Array) -> Array:
        z = step * smooth(r)
        z += P @ coarse(R @ r - image @ z)
        return z + step * smooth(r - A @ z)

    return cycle


def _largest_eigenvalue(
    matrix: Operator, smooth: Operator, r: Array, total: Callable[[float], float]
) -> float:
    """That of the smoother times the matrix, from below, by a few steps of Lanczos."""
    steps = 6 + int(np.log10(total(len(r))))
    tridiagonal, before = np.zeros((steps + 1, steps + 1)), np.zeros_like(r)
    for i in range(steps):
        z = smooth(r)
        if not (square := total(z @ r)) > (1e-20 if i else 0):
            break
        norm = tridiagonal[i, i + 1] = np.sqrt(square)
        image = matrix(z) / norm
        tridiagonal[i + 1, i + 1] = total(z @ image) / norm
        r, before = image - tridiagonal[i + 1, i + 1] / norm * r - norm * before, r / norm
    return float(np.linalg.eigvalsh(tridiagonal[1:, 1:], "U")[-1])
