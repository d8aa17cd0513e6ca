"""L²-orthogonal complements.

They give an exact complex with consistent potentials. They are not hierarchical, and the gradient
and the curl do not commute with the interpolators on smooth fields, so the record promises neither.
"""

import numpy as np

from ddrframe import Array, Complement, hookimpl


def perpendicular(rows: Array) -> Array:
    """The bases are orthonormal, so the L² complement of some rows is the Euclidean one."""
    return np.linalg.qr(rows.mT, mode="complete").Q.mT[:, rows.shape[1] :]


@hookimpl
def ddrframe_complements() -> list[Complement]:
    orthogonal = Complement(
        "orthogonal",
        of_gradients=lambda basis, degree: perpendicular(basis.gradients(degree)),
        of_curls=lambda basis, degree: perpendicular(basis.curls(degree)),
        summary="L2-orthogonal complements: not hierarchical, and only div commutes",
    )
    return [orthogonal]
