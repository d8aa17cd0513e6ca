"""The memory that a solve needs, estimated from the sizes of the local spaces."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ddrframe.complex import DeRhamComplex

#: Above this many bytes on a rank, a mixed solve keeps only what its current step needs. That takes
#: the share `LEAN_SHARE` of the memory, and a third more time.
LEAN_ABOVE, LEAN_SHARE = 8e9, 0.6


def full_bytes(dr: DeRhamComplex) -> float:
    """With every operator and both inner solvers kept. It is within 15 % of measured peaks."""
    mesh, each = dr.mesh, dr.h1.layout.each
    h1, hcurl, hdiv = (X.local_dims().astype(float) for X in (dr.h1, dr.hcurl, dr.hdiv))
    vectors = 3 * dr.l2.layout.each[3]
    stars = 1.0 + each[1] * np.bincount(mesh.edge_vertices.ravel())
    stars += each[2] * np.bincount(mesh.face_vertices.values)
    cells = 14 * h1**2 + 16 * hdiv**2 + vectors * (40 * hcurl + 70 * vectors) + 300 * hcurl
    return float(cells.sum() + 12 * (stars**2).sum()) + 1e8


def mixed_bytes(dr: DeRhamComplex) -> float:
    """The peak memory of a mixed solve on this rank."""
    full = full_bytes(dr)
    return full if full <= LEAN_ABOVE else LEAN_SHARE * full
