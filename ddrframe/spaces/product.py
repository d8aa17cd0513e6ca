"""The discrete L² products (`sec:discrete.L2`), as cell matrices or as an action."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ddrframe.algebra.batch import find
from ddrframe.algebra.blocks import Blocks
from ddrframe.algebra.dense import apply, kron, stack
from ddrframe.algebra.local import LocalOperator
from ddrframe.arrays import Array, vector
from ddrframe.parallel.threads import each
from ddrframe.polynomials import Basis
from ddrframe.progress import stage

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from ddrframe.spaces.coefficient import Coefficient
    from ddrframe.spaces.space import Space

STABILISATIONS = ("paper", "components")


class Product:
    """Σ_T ∫_T c P u · P v + mean(c) Σ_Z weight_Z ∫_Z (P u − γ_Z u) · (P v − γ_Z v).

    Z runs over the faces and edges of T, and `traces[dim]` is γ_Z or P. This is `eq:sgradT`,
    `eq:scurlT` and `eq:divT` at once: `space` says which directions of P u a trace keeps. The
    stabilisation "components" is the paper's alternative. It keeps only the components of each
    difference, and weights them as the component norms do.
    """

    def __init__(
        self,
        space: Space,
        coefficient: Coefficient,
        source: Space,
        trace: Callable[[int], LocalOperator],
    ) -> None:
        """`trace(dim)` takes the unknowns of `source` to traces in `space`."""
        self.space, self.coefficient, self.layout = space, coefficient, source.layout
        self._source, self._trace = source, trace
        self._on_faces = None
        if space._stabilisation == "components" and 2 in space._skeleton:
            rows = [space.components(F) for F in space.bases[2]]
            self._on_faces = space.bases.collect(2, [r.mT @ r for r in rows])

    @property
    def traces(self) -> dict[int, LocalOperator]:
        return {dim: self._trace(dim) for dim in (*self.space._skeleton, 3)}

    def batches(self) -> list[Basis]:
        """The batches of cells, once all that `local` needs is there for threads to share."""
        _ = self.traces
        return self.space.bases[3]

    def release(self) -> None:
        self._source.release()

    def local(self, T: Basis) -> Array:
        """The cell matrices of a batch, (n, m, m), as the Gram matrices of P u and the defects."""
        P, weighted = self.traces[3][T].mT, self.coefficient.matrices.get(T)
        (n, m, p), mean = P.shape, self.coefficient.mean[T.ids, None, None]
        terms = list(self._terms(T))
        maps = [
            kron(modes, roots[..., None, None] * along).reshape(n, -1, p)
            for _, roots, modes, along in terms
        ]
        consistent = np.broadcast_to(np.eye(p) * (weighted is None), (n, p, p))
        # A row for each unknown: its P u, then each √weight (P u − γ u).
        defects = kept = P @ stack(consistent, *maps).mT
        at = p
        for (dim, roots, *_), rows in zip(terms, maps):
            part = defects[..., at : at + rows.shape[1]].reshape(
                n * m, roots.shape[1], -1, copy=False
            )
            columns, place, rank = self.traces[dim].columns_in(T, roots)
            part[place, rank] -= columns
            if dim == 2 and self._on_faces is not None:
                kept = defects.copy()
                by_face = (
                    part.reshape(n, m, *part.shape[1:]).swapaxes(1, 2) @ self._on_faces[T.sides]
                )
                kept[..., at:] = by_face.swapaxes(1, 2).reshape(n, m, -1)
            at += rows.shape[1]
        matrices = kept @ defects.mT
        if (mean != 1).any():
            matrices *= mean
        return matrices if weighted is None else matrices + P @ weighted @ P.mT

    def __matmul__(self, u: Array) -> Array:
        u = vector(u, self.layout.size, "a vector for this product")
        if not u.any():
            return np.zeros(len(u))
        values = {dim: trace(u) for dim, trace in self.traces.items()}
        loads = {dim: np.zeros_like(value) for dim, value in values.items()}
        loads[3] = self.coefficient(values[3])

        def stabilise(T: Basis) -> list[tuple[int, Array, Array]]:
            n, mean, found = len(T), self.coefficient.mean[T.ids, None], []
            for dim, roots, modes, along in self._terms(T):
                (_, parts, q, p), width = modes.shape, along.shape[3]
                modes, along = modes.reshape(n, -1, p), along.reshape(n * parts, -1, width)
                restricted = (modes @ values[3][T.ids].reshape(n, p, width)).reshape(-1, q, width)
                defect = (restricted @ along.mT).reshape(n, parts, -1) - values[dim][T.parts[dim]]
                defect *= (mean * roots**2)[..., None]
                if dim == 2 and self._on_faces is not None:
                    defect = apply(self._on_faces[T.sides], defect)
                spread = (defect.reshape(n * parts, q, -1) @ along).reshape(n, -1, width)
                loads[3][T.ids] += (modes.mT @ spread).reshape(n, -1)
                slots = T.parts[dim][..., None] * defect.shape[2] + np.arange(defect.shape[2])
                found.append((dim, slots.ravel(), defect.ravel()))
            return found

        def subtract(found: list[tuple[int, Array, Array]]) -> None:
            for dim, slots, defect in found:
                np.subtract.at(loads[dim].reshape(-1), slots, defect)

        each(stabilise, self.batches(), subtract)
        return np.sum([self._trace(dim).matrix.T @ x.ravel() for dim, x in loads.items()], axis=0)

    def inner(self, u: Array, v: Array | None = None) -> float:
        """The product of two vectors, or of one with itself, over all ranks."""
        return float(self.space.mesh.partition.sum((self @ u) @ (u if v is None else v)))

    def tocsr(self) -> csr_array:
        with stage("products"):
            dofs = [self.layout.closure(T) for T in self.batches()]
            blocks = zip(dofs, dofs, each(self.local, self.batches()))
            return Blocks((self.layout.size, self.layout.size), blocks).tocsr()

    def _terms(self, T: Basis) -> Iterator[tuple[int, Array, Array, Array]]:
        """For edges, then faces: the dimension, the roots of the weights (n, parts), and the map
        from a potential to its traces, as modes (n, parts, q, p) and directions (n, parts, c, d).
        """
        space = self.space
        for dim in space._skeleton:
            parts = T.parts[dim]
            weights = space.mesh.diameter(dim)[parts] ** (3 - dim)
            if space._stabilisation == "components":
                weights = component_weights(T, dim)
            modes = T.restriction(dim, space.degree, space.degree)
            yield dim, np.sqrt(space._factor * weights), modes, space.directions(dim)[parts]


def component_weights(T: Basis, dim: int) -> Array:
    """The weights (n, parts) of the component norms: 1, h_F, and h_E Σ h_F over an edge's faces."""
    mesh, parts = T.mesh, T.parts[dim]
    if dim > 1:
        return mesh.diameter(2)[parts] if dim == 2 else np.ones(parts.shape)
    edges = mesh.face_edges.take(T.sides.ravel())
    slots = find(parts, edges.rows // T.sides.shape[1], edges.values)
    faces = np.bincount(slots, mesh.diameter(2)[T.sides.ravel()][edges.rows], parts.size)
    return faces.reshape(parts.shape) * mesh.diameter(1)[parts]
