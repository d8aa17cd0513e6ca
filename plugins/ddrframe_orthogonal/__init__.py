"""L²-orthogonal complements.

They give an exact complex with consistent potentials. They are not hierarchical, and the gradient
and the curl do not commute with the interpolators on smooth fields, so the record promises neither.
"""

import numpy as np

from ddrframe import Array, Complement, hookimpl


def perpendicular(rows: Array, guide: Array) -> Array:
    """The bases are orthonormal, so the L² complement of some rows is the Euclidean one.

    Round-off could turn its basis, and so change the saved unknowns with the number of ranks. The
    rows `guide`, of another complement, pin it.
    """
    complement = np.linalg.qr(rows.mT, mode="complete").Q[..., rows.shape[1] :]
    Q, R = np.linalg.qr((guide @ complement).mT)
    return (complement @ np.where(R.diagonal(axis1=1, axis2=2)[:, None] < 0, -Q, Q)).mT


@hookimpl
def ddrframe_complements() -> list[Complement]:
    orthogonal = Complement(
        "orthogonal",
        of_gradients=lambda basis, k: perpendicular(basis.gradients(k), basis.cross_x(k)),
        of_curls=lambda basis, k: perpendicular(basis.curls(k), basis.times_x(k)),
        summary="L2-orthogonal complements: not hierarchical, and only div commutes",
    )
    return [orthogonal]
