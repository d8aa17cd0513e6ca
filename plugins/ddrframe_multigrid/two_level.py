"""The step from degree k down to the k = 0 space: BDDC with one cell for each subdomain."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ddrframe import Array, Blocks, PositiveSystem


class TwoLevel:
    def __init__(self, system: PositiveSystem) -> None:
        self._system, size = system, system.size
        number = np.cumsum(system.coarse) - 1
        self._coarse = np.flatnonzero(system.coarse)

        def split(unknowns: Array, K: Array) -> Any:
            b = K.shape[1] - system.interior
            inner, outer = unknowns[:, b:], unknowns[:, :b]
            Kii = np.linalg.inv(K[:, b:, b:])
            X = -Kii @ K[:, b:, :b]
            S = K[:, :b, :b] + K[:, :b, b:] @ X
            p = np.flatnonzero(system.coarse[outer[0]])
            d = np.flatnonzero(~system.coarse[outer[0]])
            Sdd, Sdp = S[:, d[:, None], d], S[:, d[:, None], p]
            inv = np.linalg.inv(Sdd)
            phi = -inv @ Sdp
            Kc = S[:, p[:, None], p] + Sdp.mT @ phi
            w = np.diagonal(Sdd, axis1=1, axis2=2).copy()
            P = number[outer[:, p]]
            return (
                (inner, inner, Kii),
                (inner, outer, X),
                (outer, outer, S),
                (outer[:, d], outer[:, d], inv),
                (outer[:, d], P, phi),
                (P, P, Kc),
                w,
            )

        ii, ib, S, dd, dp, pp, ws = zip(*system.map(split))
        total = np.zeros(size)
        for (rows, _, _), w in zip(dd, ws):
            np.add.at(total, rows, w)
        total = system.assemble(total)
        for (rows, _, inv), (_, _, phi), w in zip(dd, dp, ws):
            w /= total[rows]
            inv *= w[:, None] * w[..., None]
            phi *= w[..., None]
        nc = len(self._coarse)
        self._ii, self._ib, self._S, self._dd = (Blocks((size, size), x) for x in (ii, ib, S, dd))
        self._dp, self._pp = Blocks((size, nc), dp), Blocks((nc, nc), pp)
        self._skeleton = np.ones(size)
        for rows, _, _ in ii:
            self._skeleton[rows] = 0

    def coarse_matrix(self) -> Any:
        return self._pp.tocsr()

    def condense(self, load: Array) -> Array:
        return self._skeleton * load + self._ib.T @ load

    def complete(self, x: Array, load: Array) -> Array:
        return x + self._ib @ x + self._ii @ load

    def apply(self, x: Array) -> Array:
        return self._S @ x

    def precondition(self, r: Array, cycle: Callable[[Array], Array]) -> Array:
        coarse = cycle(r[self._coarse] + self._dp.T @ r)
        z = self._dd @ r + self._dp @ coarse
        z[self._coarse] = coarse
        return z
