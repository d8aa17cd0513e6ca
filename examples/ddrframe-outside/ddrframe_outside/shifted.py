"""Koszul complements about a point x₀ other than the centroid."""

import numpy as np

from ddrframe import Array, Basis, Complement, hookimpl


def of_curls(basis: Basis, degree: int) -> Array:
    """(x − x₀) φ_i, where x₀ is the foot of the perpendicular on each side, averaged."""
    shift = (basis.distances[..., None] * basis.outward).mean(axis=1)  # x₀ − centroid, (n, d)
    phi = np.eye(basis.size(degree - 1), basis.size(degree))
    return basis.times_x(degree) - np.kron(phi, shift[:, None])


def of_gradients(basis: Basis, degree: int) -> Array:
    """(x − x₀) × φ_i e_a. These are not independent, so keep a basis of their span."""
    n, p = len(basis), basis.size(degree)
    radial = of_curls(basis, degree).reshape(n, -1, 1, p, 3)
    rows = np.cross(radial, np.eye(3)[:, None]).reshape(n, -1, 3 * p)
    rank = 3 * basis.size(degree - 1) - basis.size(degree - 2)
    return np.linalg.svd(rows, full_matrices=False).Vh[:, :rank]


@hookimpl
def ddrframe_complements() -> list[Complement]:
    promises = frozenset({"hierarchical", "commutation"})
    return [Complement("shifted", of_gradients, of_curls, promises, summary="Koszul, off centre")]
