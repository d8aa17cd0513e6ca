"""The mixed Poisson problem in Xdiv, hybridised to a positive definite one on the faces."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ddrframe.algebra.blocks import Blocks
from ddrframe.algebra.dense import apply, inverse_positive
from ddrframe.algebra.layout import Layout
from ddrframe.arrays import Array
from ddrframe.lazy import lazy
from ddrframe.parallel.threads import each
from ddrframe.polynomials import Basis
from ddrframe.progress import stage
from ddrframe.spaces.product import Product
from ddrframe.systems.parts import FloatingParts
from ddrframe.systems.positive import PositiveSystem
from ddrframe.systems.settings import Settings

if TYPE_CHECKING:
    from ddrframe.complex import DeRhamComplex


class Hybrid:
    """Solves M w + Dᵀ p = l and D w = g, with w · n = 0 on `walls`.

    Each cell has its own w, and a multiplier λ on the faces makes the fluxes agree. With
    W = M⁻¹ − M⁻¹ Dᵀ (D M⁻¹ Dᵀ)⁻¹ D M⁻¹ in each cell, the matrix of λ is the sum of the ω W ω.
    """

    def __init__(self, dr: DeRhamComplex, mass: Product, walls: Array, settings: Settings) -> None:
        mesh, self._hdiv, self._mass = dr.mesh, dr.hdiv, mass
        self._divergence, self._fluxes = dr.hdiv.divergence(), dr.hdiv.layout
        self.layout, self.batches = Layout(mesh, (0, 0, self._fluxes.each[2], 0)), dr.bases[3]
        self._parts = FloatingParts(mesh, 3, walls)
        fixed, constant = (
            self.layout.spread({2: mesh.boundary & ~walls}),
            np.zeros(self.layout.size),
        )
        self.layout.split(fixed)[2][self._parts.anchors, 0] = True
        self.layout.split(constant)[2][:, 0] = np.sqrt(mesh.measure(2))
        self.system = PositiveSystem("flux", self, constant, fixed, self._extension, settings)
        self._free = ~self._fluxes.on_faces(walls)
        cells = np.bincount(mesh.cell_faces.values)
        self._holders = self._fluxes.spread({2: cells, 3: np.ones(mesh.counts[3])})

    def local(self, T: Basis) -> Array:
        signs = self._signs(T)
        faces = signs.shape[1]
        return self._inverses[T][0][:, :faces, :faces] * signs[:, None] * signs[..., None]

    def solve(self, load: Array, divergence: Array, reduction: float) -> tuple[Array, Array]:
        """(w, p) for (l, g). Where the whole boundary is wall, p has mean zero."""
        mesh, size = self.layout.mesh, self._fluxes.size
        g = divergence.reshape(mesh.counts[3], -1)
        if not mesh.partition.max(int(load.any() or g.any())):
            return np.zeros(size), np.zeros(g.size)
        inverses, p, share = self._inverses, np.empty_like(g), self._free * load / self._holders

        def in_cells(T: Basis, multiplier: Array) -> Array:
            (W, lifting, schur), signs = inverses[T], self._signs(T)
            local = share[self._fluxes.closure(T)]
            local[:, : signs.shape[1]] -= signs * multiplier[self.layout.closure(T)]
            p[T.ids] = apply(lifting.mT, local) - apply(schur, g[T.ids])
            return apply(W, local) + apply(lifting, g[T.ids])

        with stage("solve flux"):
            jumps, w = np.zeros(self.layout.size), np.zeros(size)
            for T, own in zip(self.batches, each(lambda T: in_cells(T, jumps), self.batches)):
                signs = self._signs(T)
                np.add.at(
                    jumps,
                    self.layout.closure(T).ravel(),
                    (signs * own[:, : signs.shape[1]]).ravel(),
                )
            multiplier = self.system.invert(jumps, reduction)
            for T, own in zip(self.batches, each(lambda T: in_cells(T, multiplier), self.batches)):
                np.add.at(w, self._fluxes.closure(T).ravel(), own.ravel())
        root = np.sqrt(mesh.measure(3))
        p[:, 0] -= root * self._parts.means(root * p[:, 0])
        return self._free * self._fluxes.assemble(w) / self._fluxes.assemble(
            self._holders
        ), p.ravel()

    @lazy
    def _inverses(self) -> dict[Basis, tuple[Array, Array, Array]]:
        """For each batch W, M⁻¹ Dᵀ (D M⁻¹ Dᵀ)⁻¹ and (D M⁻¹ Dᵀ)⁻¹."""

        def invert(T: Basis) -> tuple[Array, Array, Array]:
            W, D = inverse_positive(self._mass.local(T)), self._divergence[T]
            fluxes = W @ D.mT
            schur = inverse_positive(D @ fluxes)
            lifting = fluxes @ schur
            W -= lifting @ fluxes.mT
            return W, lifting, schur

        with stage("prepare flux"):
            return dict(zip(self.batches, each(invert, self.batches)))

    def _extension(self) -> Blocks:
        """The constants on faces."""
        faces = np.arange(self.layout.mesh.counts[2])
        unit = np.broadcast_to(np.eye(self.layout.each[2], 1), (len(faces), self.layout.each[2], 1))
        return Blocks(
            (self.layout.size, len(faces)), [(self.layout.own(2, faces), faces[:, None], unit)]
        )

    def _signs(self, T: Basis) -> Array:
        return np.repeat(T.orientations, self.layout.each[2], axis=1)
