"""Smoothed aggregation for the k = 0 space."""

from collections.abc import Callable
from typing import Any
import os
import pyamg

from ddrframe import Array


def multigrid(matrix: Any, constant: Array) -> Callable[[Array], Array]:
    if os.environ.get("EXACT"):
        from scipy.sparse.linalg import splu

        return splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve
    ml = pyamg.smoothed_aggregation_solver(
        matrix,
        constant[:, None],
        max_coarse=300,
        improve_candidates=None,
        strength=("symmetric", {"theta": float(os.environ.get("TH", 0))}),
    )
    return ml.aspreconditioner().matvec
