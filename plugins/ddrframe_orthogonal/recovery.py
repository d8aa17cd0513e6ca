"""The paper's recovery operator, as it is written. With orthogonal complements it is b + c."""

import numpy as np

from ddrframe import Array


def recovery(space: Array, complement: Array, b: Array, c: Array) -> Array:
    """`eq:recovery.operator`: the vector whose projections on S and on its complement are b and c.

    `space` (n, r, p) and `complement` (n, p - r, p) are independent rows that span the two, in an
    orthonormal basis. b, c and the result are (n, p). The complex finds the same vector by one
    solve, without projectors (`rem:validity:trFt:Roly.k`).
    """
    on_space, on_complement = (np.linalg.pinv(rows) @ rows for rows in (space, complement))
    identity, b, c = np.eye(space.shape[2]), b[..., None], c[..., None]
    return (
        np.linalg.solve(identity - on_space @ on_complement, b - on_space @ c)
        + np.linalg.solve(identity - on_complement @ on_space, c - on_complement @ b)
    )[..., 0]
