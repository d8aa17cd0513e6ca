"""Conical products of Gauss rules on the simplices of a subdivision."""

import numpy as np

from ddrframe import Array, Integrator, Shapes, hookimpl


def rule(dim: int, degree: int) -> tuple[Array, Array]:
    """Barycentric points (q, dim + 1), and weights that sum to 1: a cone over a smaller simplex."""
    from scipy.special import roots_sh_jacobi

    if dim == 0:
        return np.ones((1, 1)), np.ones(1)
    base, base_weights = rule(dim - 1, degree)
    t, weights = roots_sh_jacobi(degree // 2 + 1, dim, dim)  # for the weight t^(dim − 1)
    points = np.column_stack([np.kron(t[:, None], base), np.repeat(1 - t, len(base))])
    return points, np.kron(dim * weights, base_weights)


def quadrature(shapes: Shapes, degree: int) -> tuple[Array, Array]:
    corners, measures = shapes.simplices()  # (d, n, s, d + 1) and (n, s), with signs
    barycentric, weights = rule(shapes.dim, degree)
    points = corners @ barycentric.T
    return points.reshape(shapes.dim, len(shapes), -1), np.kron(measures, weights)


def gram(shapes: Shapes) -> Array:
    points, weights = quadrature(shapes, 2 * shapes.degree)
    values = shapes.monomials(points).swapaxes(0, 1)  # (n, p, q)
    return (values * weights[:, None]) @ values.mT


@hookimpl
def ddrframe_integrators() -> list[Integrator]:
    return [Integrator("conical", gram, quadrature, summary="Conical products of Gauss rules")]
