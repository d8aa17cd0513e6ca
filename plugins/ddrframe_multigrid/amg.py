"""Smoothed aggregation, by PyAMG, for the k = 0 space."""

from typing import Any

import numpy as np

from ddrframe import Array
from ddrframe_multigrid.cycle import Operator

#: A level of at most this size is inverted as a dense matrix.
COARSEST = 400

#: Rows longer than this come from cells with many vertices. There the stabilisation penalises all
#: but linear functions, so the aggregates must carry those too.
WIDE = 40


def multigrid(matrix: Any, constant: Array, points: Array) -> Operator:
    """One V-cycle, given the near null vector (n,) and the positions (n, 3) of the unknowns."""
    if len(constant) <= COARSEST:
        return _dense_inverse(matrix)
    import pyamg
    from pyamg.relaxation.relaxation import gauss_seidel

    candidates = constant[:, None]
    if matrix.nnz > WIDE * len(constant):
        centred = (points - points.mean(axis=0)) / np.ptp(points, axis=0)
        candidates = np.hstack([candidates, candidates * centred])
    *upper, last = pyamg.smoothed_aggregation_solver(
        matrix,
        candidates,
        strength=[("symmetric", {"theta": 0.05}), ("symmetric", {"theta": 0.02})],
        smooth=("jacobi", {"filter_entries": True, "weighting": "local"}),
        improve_candidates=None,
        presmoother=None,
        postsmoother=None,
        max_coarse=COARSEST // candidates.shape[1],
        max_levels=20,
    ).levels
    levels: list[Any] = []
    while upper:  # a large run peaks here, so each matrix goes as soon as it is converted
        level = vars(upper.pop())
        levels.insert(0, (*_triangles(level.pop("A").tocsr()), *(level[M].tocsr() for M in "PR")))
    coarsest = _dense_inverse(last.A) if last.A.shape[0] <= COARSEST else _sparse_inverse(last.A)

    def cycle(b: Array, depth: int = 0) -> Array:
        if depth == len(levels):
            return coarsest(b)
        # Symmetric Gauss–Seidel. By triangles, it reads the matrix twice instead of three times.
        (L, diagonal, U, P, R), x = levels[depth], np.zeros_like(b)
        gauss_seidel(L, x, b, sweep="forward")
        x += P @ cycle(R @ (diagonal * x - U @ x), depth + 1)
        gauss_seidel(U, x, b - L @ x + diagonal * x, sweep="backward")
        return x

    return cycle


def _triangles(A: Any) -> tuple[Any, Array, Any]:
    """The lower triangle of a CSR matrix, its diagonal, and the upper one. Both include it."""
    rows = np.repeat(np.arange(A.shape[0], dtype=A.indices.dtype), np.diff(A.indptr))

    def part(mask: Array) -> Any:
        starts = np.searchsorted(np.flatnonzero(mask), A.indptr).astype(A.indptr.dtype)
        return type(A)((A.data[mask], A.indices[mask], starts), A.shape)

    return part(A.indices <= rows), A.diagonal(), part(A.indices >= rows)


def _regular(matrix: Any) -> Any:
    """A small aggregate cannot carry every candidate, which leaves empty or dependent rows."""
    from scipy.sparse import diags_array

    diagonal = matrix.diagonal()
    return matrix + diags_array(np.where(diagonal > 0, 1e-14 * diagonal, 1))


def _dense_inverse(matrix: Any) -> Operator:
    return np.linalg.inv(_regular(matrix).toarray()).__matmul__


def _sparse_inverse(matrix: Any) -> Operator:
    """Coarsening stops early where unknowns are hardly coupled, so this is cheap."""
    from scipy.sparse.linalg import splu

    return splu(_regular(matrix).tocsc()).solve
