"""The smoother: exact solves on the unknowns around each vertex, or on each face.

The stabilisation is heavy, so a function has little energy only where its pieces fit together as
polynomials. Such functions can be cut into stars, but not into single unknowns or cells, whose
smoothers need over ten times the iterations on tetrahedra.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ddrframe import Array, Blocks, inverse_factor

Group = tuple[Array, Array, Array]


class Stars:
    """A star is the support of a column of the prolongation. `groups` lists, for stars of one
    size, their coarse numbers (n,), unknowns (n, s) and matrices (n, s, s)."""

    def __init__(self, prolongation: Any) -> None:
        self._prolongation = P = prolongation
        # Number the entries of P by column, to know each unknown's place in each of its stars.
        by_star = type(P)((np.arange(P.nnz), P.indices, P.indptr), P.shape).tocsc()
        self._sizes = sizes = np.diff(by_star.indptr).astype(np.intp)
        self._place = np.empty(P.nnz, np.int32)
        self._place[by_star.data] = np.arange(P.nnz) - np.repeat(by_star.indptr[:-1], sizes)
        order = np.argsort(sizes, kind="stable")
        self._first = np.empty_like(sizes)
        self._first[order] = np.cumsum(sizes[order] ** 2) - sizes[order] ** 2
        self._values = np.zeros((sizes**2).sum())
        self.groups: list[Group] = []
        for alike in np.split(order, np.flatnonzero(np.diff(sizes[order])) + 1):
            s = sizes[alike[0]]
            for stars in np.array_split(alike, min(len(alike), 1 + len(alike) * s * s // 2**19)):
                unknowns = by_star.indices[by_star.indptr[stars, None] + np.arange(s)]
                values = self._values[self._first[stars[0]] :][: len(stars) * s * s]
                self.groups.append((stars, unknowns.astype(np.intp), values.reshape(-1, s, s)))

    def in_cells(self, unknowns: Array, corners: Array, matrices: Array) -> tuple[Array, list[Any]]:
        """For cells with `unknowns` (n, b), coarse unknowns `corners` (n, c) and `matrices`
        (n, b, b): their prolongations (n, b, c), and their entries of the stars, for `add`."""
        P, (n, b), c = self._prolongation, unknowns.shape, corners.shape[1]
        starts = P.indptr[unknowns.ravel()]
        lengths = P.indptr[unknowns.ravel() + 1] - starts
        rows = np.repeat(np.arange(n * b), lengths)
        slots = np.arange(len(rows)) + (starts - np.cumsum(lengths) + lengths)[rows]
        keys = corners + P.shape[1] * np.arange(n)[:, None]
        corner = np.searchsorted(keys.ravel(), rows // b * P.shape[1] + P.indices[slots])
        dense = np.zeros((n * b, c))
        dense[rows, corner % c] = P.data[slots]

        order, counts = np.argsort(corner, kind="stable"), np.bincount(corner)
        first, entries = np.cumsum(counts) - counts, []
        for count in np.flatnonzero(np.bincount(counts)):
            alike = np.flatnonzero(counts == count)
            members, star = (
                order[first[alike, None] + np.arange(count)],
                corners.ravel()[alike, None],
            )
            row, place = rows[members], self._place[slots[members]]
            targets = (self._first[star] + place * self._sizes[star])[..., None] + place[:, None]
            entries.append(
                (targets.ravel(), matrices.take((row * b)[..., None] + (row % b)[:, None]))
            )
        return dense.reshape(n, b, c), entries

    def add(self, entries: list[Any]) -> None:
        for targets, values in entries:
            np.add.at(self._values, targets, values.ravel())


def invert_stars(groups: Iterable[Group], shares: Array, size: int) -> tuple[Blocks, float]:
    """The sum of the stars' inverses, where unknown i lies in `shares[i]` stars; and an estimate
    of their largest condition number. The inverses take the place of the matrices in `groups`.

    A plain sum would correct a face once for each of its vertices. So each star is eliminated from
    its most shared unknowns to its vertex, and each pivot is damped by its unknown's share.
    """
    conditions = [1.0]

    def invert(unknowns: Array, _: Array, matrices: Array) -> tuple[Array, Array, Array]:
        diagonal = np.diagonal(matrices, axis1=1, axis2=2).copy()
        factor = inverse_factor(matrices[:, ::-1, ::-1].copy())[:, :, ::-1]
        factor = factor * np.sqrt(np.minimum(1, 1.4 / shares[unknowns[:, ::-1]]))[..., None]
        np.matmul(factor.mT, factor, out=matrices)
        conditions.append((diagonal * np.diagonal(matrices, axis1=1, axis2=2)).max())
        return unknowns, unknowns, matrices

    stars = ((unknowns, unknowns, matrices) for _, unknowns, matrices in groups)
    return Blocks((size, size), stars).map(invert), max(conditions)
