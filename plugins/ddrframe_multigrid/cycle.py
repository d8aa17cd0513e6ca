"""The V-cycle from degree k to the k = 0 space."""

from collections.abc import Callable
import os
import numpy as np

from ddrframe import Array
from ddrframe_multigrid.levels import Levels

Operator = Callable[[Array], Array]


def v_cycle(levels: Levels, smooth: Operator, coarse: Operator, total=lambda x: x) -> Operator:
    A, P, image = levels.matrix, levels.prolongation, levels.image.T
    R = P.T
    r = A @ np.random.default_rng(0).standard_normal(A.shape[0])
    for _ in range(10):
        z = smooth(r)
        a = A @ z
        lam = (z @ a) / (z @ r)
        r = a / np.sqrt(z @ a)
    w = float(os.environ.get("W", 1.6)) / lam

    def cycle(r: Array) -> Array:
        if os.environ.get("ADD"):
            return smooth(r) + float(os.environ["ADD"]) * (P @ coarse(R @ r))
        z = w * smooth(r)
        z += P @ coarse(R @ r - image @ z)
        return z + w * smooth(r - A @ z)

    return cycle
