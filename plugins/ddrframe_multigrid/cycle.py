"""The V-cycle from degree k to the k = 0 space."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ddrframe import Array
from ddrframe_multigrid.levels import Levels

Operator = Callable[[Array], Array]

#: The smoother's steps, times its largest eigenvalue λ: the inverse roots of Chebyshev polynomials
#: on an interval that ends at 1.1 λ, because the estimate of λ is low.
STEPS = {1: [1.6], 2: [1.05, 4.2]}


def v_cycle(
    levels: Levels, smooth: Operator, coarse: Operator, total: Callable[[Any], Any] = float
) -> Operator:
    """Smooth, correct on the coarse level, and smooth again.

    `smooth` and `coarse` take loads to unknowns, and `total` sums a number over the ranks.
    """
    A, P, R, image = levels.rough, levels.prolongation, levels.prolongation.T, levels.image
    largest = _largest_eigenvalue(A.__matmul__, smooth, levels.noise(), total)
    steps = np.array(STEPS[levels.steps]) / largest

    def cycle(r: Array) -> Array:
        z = np.zeros(len(r))
        for step in steps:
            z += (change := step * smooth(r))
            r = r - A @ change
        correction = coarse(R @ r)
        z += (change := P @ correction)
        r -= image @ correction if image.blocks else A @ change
        for step in steps[:-1]:
            z += (change := step * smooth(r))
            r -= A @ change
        z += steps[-1] * smooth(r)
        return z

    return cycle


def _largest_eigenvalue(
    matrix: Operator, smooth: Operator, r: Array, total: Callable[[Any], Any]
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
