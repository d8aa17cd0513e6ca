"""The lowest eigenvalues of curl curl, with the kernel of the curl removed through exactness."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ddrframe.arrays import Array
from ddrframe.errors import InputError, SolveError
from ddrframe.parallel.threads import serial_blas
from ddrframe.progress import stage
from ddrframe.spaces.coefficient import Coefficient
from ddrframe.systems.exactness import MARGIN
from ddrframe.systems.mixed import MixedSystem
from ddrframe.systems.residual import diagonal
from ddrframe.systems.settings import Settings

if TYPE_CHECKING:
    from ddrframe.complex import DeRhamComplex

#: The basis restarts when it has this many vectors for each mode. A run takes 10 to 20 steps.
DEPTH, MAX_STEPS = 8, 100
import os

HY = float(os.environ.get("HY", 1e-4))


@dataclass(frozen=True)
class Modes:
    """Ascending `eigenvalues` (n,), and their `vectors` (n, unknowns), orthonormal for a."""

    eigenvalues: Array
    vectors: Array
    #: The largest relative residual of a pair.
    residual: float
    #: The share (n,) of each u · a u that lies in the stabilisation. A spurious mode has much.
    stabilisation_shares: Array


class CurlEigenSystem:
    """Find λ > 0 and u in Xcurl with Cᵀ m C u = λ a u, and u × n = 0 on the boundary.

    a is the product of Xcurl weighted by `permittivity`, and m that of Xdiv weighted by the inverse
    of `permeability`. There are `rank` such eigenvalues.
    """

    def __init__(
        self,
        dr: DeRhamComplex,
        permittivity: Any = 1.0,
        permeability: Any = 1.0,
        settings: Settings | None = None,
    ) -> None:
        self._dr, self._settings, self._total = dr, settings or Settings(), dr.mesh.partition.sum
        self._mixed = mixed = MixedSystem(dr, permittivity, dr.mesh.boundary, settings)
        mixed.m = dr.hdiv.product(Coefficient.of(dr.hdiv, permeability).inverse())
        self.a, self.m, self._free = mixed.a, mixed.m, mixed.free[0]
        fields, potentials = (
            self._total(int((X.layout.owned() & ~X.boundary_dofs()).sum()))
            for X in (dr.hcurl, dr.h1)
        )
        self.rank = fields - potentials - mixed.betti[1]

    @property
    def iterations(self) -> dict[str, list[int]]:
        """The iterations of each inner solve so far."""
        return self._mixed.iterations

    def solve(self, count: int) -> Modes:
        """The `count` lowest modes to the tolerance of the settings, or raise `SolveError`.

        This is a block Krylov method for the inverse, in Davidson's form: the basis grows by the
        inverse of each residual. It starts from as many random fields as modes are wanted, so an
        eigenvalue is found as often as it is repeated.
        """
        dr, tolerance = self._dr, self._settings.tolerance
        if not 0 < count <= self.rank:
            raise InputError(
                f"cannot find {count} modes, because degree {dr.degree} on this mesh has "
                f"{self.rank}; ask for fewer, refine the mesh or raise the degree"
            )
        # Rows of fields v, a v and Cᵀ m C v. The fields are orthonormal for Cᵀ m C, to which a
        # gradient is nothing, so that round-off cannot bring back the eigenvalue zero.
        basis, size = np.empty((3, DEPTH * count, dr.hcurl.dim)), 0
        weights = self._free / diagonal(dr.hcurl, self.a.coefficient.mean)
        random = np.random.default_rng(dr.mesh.partition.rank)
        loads = [self.m @ random.normal(size=dr.hdiv.dim) for _ in range(count)]
        with stage("solve"), serial_blas():
            for _ in range(MAX_STEPS):
                for load in loads[: self.rank - size]:
                    basis[:, size] = self._next(load, basis[:, :size])
                    size += 1
                gram = self._total(basis[0, :size] @ basis[1, :size].T)
                inverses, rotation = np.linalg.eigh(gram)
                inverses, rotation = inverses[::-1], rotation.T[::-1]
                u, mass, stiffness = rotation[:count] @ basis[:, :size]
                residuals = mass - inverses[:count, None] * stiffness
                norm = dr.hcurl.layout.norm
                sizes = np.array(
                    [norm(r, weights) / norm(b, weights) for r, b in zip(residuals, mass)]
                )
                if os.environ.get("V"):
                    print(size, sizes.max(), sizes.min(), (sizes > tolerance).sum())
                if sizes.max() <= tolerance:
                    u /= np.sqrt(inverses[:count, None])
                    return Modes(1 / inverses[:count], u, float(sizes.max()), self._shares(u))
                if size == self.rank or not np.isfinite(sizes).all():
                    break
                lift = self._mixed._curl_inverse.solve_transposed
                loads = [lift(self._free * r) for r in residuals[sizes > tolerance]]
                if size + len(loads) > DEPTH * count:
                    basis[:, : 3 * count] = rotation[: 3 * count] @ basis[:, :size]
                    size = 3 * count
        raise SolveError(
            f"the relative residual of a mode stalled at {sizes.max():.1e}, above the tolerance "
            f"{tolerance:.1e}, so none is returned; look for flat or tiny cells with "
            "`ddrframe mesh`, try another solver, or raise the tolerance"
        )

    def _next(self, load: Array, basis: Array) -> tuple[Array, Array, Array]:
        """The next row of the basis: the v with Cᵀ m C v = Cᵀ `load`, less what is there."""
        dr, mixed, total = self._dr, self._mixed, self._total
        # Its curl, and any field with that curl. These need not be accurate.
        w, _ = mixed._hybrid.solve(load, np.zeros(dr.l2.dim), HY)
        for field, weighted in mixed.harmonic:
            w -= total(weighted @ w) * field
        v = self._free * mixed._curl_inverse.solve(w)
        for _ in range(2):
            v -= total(basis[2] @ v) @ basis[0]
        # Take away all that has no curl: gradients, and the static fields between conductors.
        v -= dr.G @ mixed._potential.invert(
            dr.G.T @ (self.a @ v), MARGIN * self._settings.tolerance
        )
        for field, weighted in mixed._tunnels:
            v -= total(weighted @ v) * field
        stiffness = dr.C.T @ (self.m @ (dr.C @ v))
        scale = 1 / np.sqrt(total(stiffness @ v))
        return scale * v, scale * (self.a @ v), scale * stiffness

    def _shares(self, vectors: Array) -> Array:
        potentials = map(self._dr.hcurl.trace(3), vectors)
        return 1 - self._total(np.array([np.vdot(self.a.coefficient(P), P) for P in potentials]))
