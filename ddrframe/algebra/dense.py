"""Kernels on stacks of small matrices. The leading axes number the matrices."""

import numpy as np

from ddrframe.arrays import Array


def kron(modes: Array, directions: Array) -> Array:
    """The map that acts by `modes` (..., q, p) on polynomials and `directions` (..., c, d) on
    their components: (..., q * c, p * d)."""
    (q, p), (c, d) = modes.shape[-2:], directions.shape[-2:]
    stack = np.broadcast_shapes(modes.shape[:-2], directions.shape[:-2])
    result = np.empty((*stack, q, c, p, d))
    for a, b in np.ndindex(c, d):
        np.multiply(modes, directions[..., a, b, None, None], out=result[..., a, :, b])
    return result.reshape(*stack, q * c, p * d)


def pad(matrices: Array, rows: int | None = None, columns: int | None = None) -> Array:
    """Append zeros. In a hierarchical basis this is the inclusion in a higher degree."""
    n, r, c = matrices.shape
    result = np.zeros((n, r if rows is None else rows, c if columns is None else columns))
    result[:, :r, :c] = matrices
    return result


def stack(*rows: Array) -> Array:
    """One matrix under the other."""
    return np.concatenate(rows, axis=-2)


def apply(matrices: Array, vectors: Array) -> Array:
    """Each matrix (..., r, c) times its vector (..., c)."""
    return (matrices @ vectors[..., None])[..., 0]


def inverse(matrices: Array) -> Array:
    """The inverses, with rows balanced first so that the pivots do not depend on units."""
    scale = 1 / np.sqrt(np.einsum("...ij,...ij->...i", matrices, matrices))
    return np.linalg.inv(matrices * scale[..., None]) * scale[..., None, :]


def inverse_positive(matrices: Array) -> Array:
    """The inverses of symmetric positive definite matrices."""
    return np.linalg.inv(matrices)


def cholesky(gram: Array) -> tuple[Array, Array]:
    """The lower triangular L with L Lᵀ = `gram`, and its inverse."""
    factor = np.linalg.cholesky(gram)
    return factor, np.tril(np.linalg.inv(factor))


def orthonormal(rows: Array) -> Array:
    """Gram–Schmidt on independent rows (n, r, c)."""
    if rows.shape[1] == 0:
        return rows
    q, r = np.linalg.qr(rows.mT)
    return np.ascontiguousarray(q.mT * np.sign(np.diagonal(r, axis1=1, axis2=2))[..., None])
