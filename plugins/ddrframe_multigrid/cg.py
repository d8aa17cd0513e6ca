"""Preconditioned conjugate gradients.

SciPy's stop on the Euclidean norm of the residual, which depends on the units of the unknowns and
on the materials. These stop on the preconditioned norm, which estimates the energy of the error.
"""

from collections.abc import Callable

import numpy as np

from ddrframe import Array

MAX_ITERATIONS = 1000


def conjugate_gradients(
    matrix: Callable[[Array], Array],
    precondition: Callable[[Array], Array],
    load: Array,
    reduction: float,
) -> tuple[Array, int]:
    """The last iterate and the number of iterations. The caller judges the residual."""
    x, r = np.zeros_like(load), load.copy()
    direction = precondition(r)
    first = size = r @ direction
    iterations = 0
    while size > reduction**2 * first and iterations < MAX_ITERATIONS:
        image = matrix(direction)
        step = size / (direction @ image)
        x += step * direction
        r -= step * image
        z = precondition(r)
        before, size = size, r @ z
        direction *= size / before
        direction += z
        iterations += 1
    return x, iterations
