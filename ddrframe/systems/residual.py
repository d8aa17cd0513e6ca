"""The residual of the mixed system, and a measure of it that has no unit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ddrframe.arrays import Array
from ddrframe.progress import stage

if TYPE_CHECKING:
    from ddrframe.spaces.space import Space
    from ddrframe.systems.mixed import MixedSystem


class MixedResidual:
    """The residuals of a H − Cᵀ m A = f, m C H + Dᵀ p = l and D A = μ p.

    This is the paper's system, with D A / μ named p. Left as one equation, the last two would lose
    Ampère's law in the round-off of Dᵀ D A wherever iron makes A large.

    Each residual is measured in an L²-like norm, relative to the data and the fields that enter
    it, and the largest counts. The first is measured twice: as an energy, and as a flux density,
    which the energy would overlook in iron.
    """

    def __init__(self, system: MixedSystem, f: Array, load: Array) -> None:
        self._system, self._f, self._load = system, f, load
        dr, mu = system.dr, system.a.coefficient.mean
        partition, x = dr.mesh.partition, dr.mesh.points
        self._length = float(
            np.linalg.norm(partition.max(x.max(axis=0)) + partition.max(-x.min(axis=0)))
        )
        self._cell = (partition.sum(dr.mesh.measure(3).sum()) / partition.counts[3]) ** (1 / 3)
        self._largest = float(partition.max(mu.max()))
        self._plain = system.free[0] / diagonal(dr.hcurl, np.ones_like(mu))
        self._weighted = system.free[0] / diagonal(dr.hcurl, mu)
        self._fluxes = system.free[1] / diagonal(dr.hdiv, np.ones_like(mu))

    def __call__(self, H: Array, A: Array, p: Array) -> tuple[tuple[Array, Array, Array], float]:
        system, dr = self._system, self._system.dr
        total, curl_norm, div_norm = (
            dr.mesh.partition.sum,
            dr.hcurl.layout.norm,
            dr.hdiv.layout.norm,
        )
        with stage("residual"):
            aH, mA, self._current = system.a @ H, system.m @ A, system.m @ (dr.C @ H)
            first = system.free[0] * (self._f + dr.C.T @ mA - aH)
            second = system.free[1] * (self._load - self._current - dr.D.T @ p)
            for field, weighted in system.harmonic:
                second -= total(field @ second) * system.free[1] * weighted
            third = system.mu * p - dr.D @ A

            # The sizes of the data, and the roots of ∫ μ H², ∫ A² and ∫ p².
            current, magnets = (
                div_norm(self._load, self._fluxes),
                curl_norm(self._f, self._weighted),
            )
            H_size, A_size, p_size, third_size = np.sqrt(
                abs(total(np.array([aH @ H, mA @ A, p @ p, third @ third])))
            )
            energy = H_size + magnets + np.sqrt(system.mu) * self._cell * current
            flux = (
                curl_norm(aH, self._plain)
                + curl_norm(self._f, self._plain)
                + np.sqrt(system.mu) * energy
            )
            field = np.sqrt(
                total(
                    (dr.hcurl.layout.owned() * H) @ (H / np.where(system.free[0], self._plain, 1))
                )
            )
            pairs = [
                (curl_norm(first, self._weighted), energy),
                (curl_norm(first, self._plain), flux),
                (
                    div_norm(second, self._fluxes),
                    current + (field + magnets / np.sqrt(self._largest)) / self._length,
                ),
                (third_size, A_size / self._length + system.mu * p_size + flux),
            ]
        self.parts = [size / scale if size else 0.0 for size, scale in pairs]
        return (first, second, third), float(np.max(self.parts))

    def shares(self, H: Array, p: Array) -> tuple[float, float]:
        """The shares of the load that are a gradient and harmonic, after a call with the solution."""
        system, dr = self._system, self._system.dr
        total = dr.mesh.partition.sum
        if not total(abs(self._load).sum()):
            return 0.0, 0.0
        with stage("residual"):
            harmonic = sum(total(field @ self._load) ** 2 for field, _ in system.harmonic)
            gradient = self._dual_square(dr.D.T @ p)
            whole = max(total(self._current @ (dr.C @ H)), 0) + harmonic + gradient
        return (
            (float(np.sqrt(gradient / whole)), float(np.sqrt(harmonic / whole)))
            if whole
            else (0.0, 0.0)
        )

    def _dual_square(self, r: Array, digits: float = 0.02) -> float:
        """r · m⁻¹ r to about two digits, as the sum of the steps of conjugate gradients."""
        layout, total = self._system.dr.hdiv.layout, self._system.dr.mesh.partition.sum
        square, before, direction = 0.0, 1.0, np.zeros_like(r)
        for _ in range(100):
            z = self._fluxes * layout.assemble(r)
            if not (now := total(z @ r)) > 0:
                break
            direction = z + now / before * direction
            image = self._system.m @ direction
            step = now / total(direction @ image)
            square, before, r = square + step * now, now, r - step * image
            if step * now < digits * square:
                break
        return square


def diagonal(space: Space, coefficient: Array) -> Array:
    """The order of magnitude of the diagonal of a space's product, for a coefficient (T,)."""
    mesh = space.mesh
    weights, sizes = {3: coefficient}, coefficient * mesh.diameter(3)
    for dim, rows in enumerate([mesh.cell_vertices, mesh.cell_edges, mesh.cell_faces]):
        if dim in space.layout.dims:
            weights[dim] = np.bincount(rows.values, np.repeat(sizes, rows.lengths))
    if 1 in weights:
        weights[1] *= mesh.measure(1)
    return space.layout.assemble(space.layout.spread(weights))
