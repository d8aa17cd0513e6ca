"""The discrete L² products (`sec:discrete.L2`), as cell matrices or as an action."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ddrframe.algebra.batch import find
from ddrframe.algebra.blocks import Blocks
from ddrframe.algebra.dense import apply, kron
from ddrframe.algebra.local import LocalOperator
from ddrframe.arrays import Array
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

    def __init__(self, space: Space, coefficient: Coefficient, traces: dict[int, LocalOperator]):
        self.space, self.coefficient, self.traces = space, coefficient, traces
        self.layout, self.batches = traces[3].layout, space.bases[3]
        self._on_faces = None
        if space._stabilisation == "components" and 2 in traces:
            rows = [space.components(F) for F in space.bases[2]]
            self._on_faces = space.bases.collect(2, [r.mT @ r for r in rows])

    def local(self, T: Basis) -> Array:
        """The cell matrices of a batch, (n, m, m)."""
        P, weighted = self.traces[3][T].mT, self.coefficient.matrices.get(T)
        n, m, _ = P.shape
        matrices = P @ P.mT if weighted is None else np.zeros((n, m, m))
        for dim, roots, restriction in self._terms(T):
            # The transpose of √weight (P u − γ u): a row for each unknown.
            defect = P @ restriction.reshape(n, -1, P.shape[2]).mT
            columns, place, rank = self.traces[dim].columns_in(T)
            columns *= roots[place // m, rank, None]
            defect.reshape(-1, columns.shape[1])[place * roots.shape[1] + rank] -= columns
            kept = defect
            if dim == 2 and self._on_faces is not None:
                # Applied once: R and its complement are not orthogonal, so it is no projector.
                by_face = defect.reshape(n, m, roots.shape[1], -1).swapaxes(1, 2)
                kept = (by_face @ self._on_faces[T.sides]).swapaxes(1, 2).reshape(n, m, -1)
            matrices += kept @ defect.mT
        matrices *= self.coefficient.mean[T.ids, None, None]
        return matrices if weighted is None else matrices + P @ weighted @ P.mT

    def __matmul__(self, u: Array) -> Array:
        if not u.any():
            return np.zeros(len(u))
        values = {dim: trace(u) for dim, trace in self.traces.items()}
        loads = {dim: np.zeros_like(value) for dim, value in values.items()}
        loads[3] = self.coefficient(values[3])

        def stabilise(T: Basis) -> list[tuple[int, Array, Array]]:
            mean, found = self.coefficient.mean[T.ids, None, None], []
            for dim, roots, restriction in self._terms(T):
                restriction = restriction.reshape(len(T), -1, restriction.shape[3])
                traces = roots[..., None] * values[dim][T.parts[dim]]
                defect = mean * (
                    apply(restriction, values[3][T.ids]).reshape(traces.shape) - traces
                )
                if dim == 2 and self._on_faces is not None:
                    defect = apply(self._on_faces[T.sides], defect)
                loads[3][T.ids] += apply(restriction.mT, defect.reshape(len(T), -1))
                slots = T.parts[dim][..., None] * traces.shape[2] + np.arange(traces.shape[2])
                found.append((dim, slots.ravel(), (roots[..., None] * defect).ravel()))
            return found

        for found in each(stabilise, self.batches):
            for dim, slots, defect in found:
                np.subtract.at(loads[dim].reshape(-1), slots, defect)
        return sum(self.traces[dim].matrix.T @ load.ravel() for dim, load in loads.items())

    def inner(self, u: Array, v: Array | None = None) -> float:
        """The product of two vectors, or of one with itself, over all ranks."""
        return float(self.space.mesh.partition.sum((self @ u) @ (u if v is None else v)))

    def tocsr(self) -> csr_array:
        with stage("products"):
            dofs = [self.layout.closure(T) for T in self.batches]
            blocks = zip(dofs, dofs, each(self.local, self.batches))
            return Blocks((self.layout.size, self.layout.size), blocks).tocsr()

    def _terms(self, T: Basis) -> Iterator[tuple[int, Array, Array]]:
        """For faces and edges: the dimension, the roots of the weights (n, parts), and those roots
        times the map from a potential to its traces (n, parts, rows, coefficients)."""
        space = self.space
        for dim in self.traces.keys() - {3}:
            parts = T.parts[dim]
            weights = space.mesh.diameter(dim)[parts] ** (3 - dim)
            if space._stabilisation == "components":
                weights = component_weights(T, dim)
            roots = np.sqrt(space._factor * weights)
            directions = roots[..., None, None] * space.directions(dim)[parts]
            yield dim, roots, kron(T.restriction(dim, space.degree, space.degree), directions)


def component_weights(T: Basis, dim: int) -> Array:
    """The weights (n, parts) of the component norms: 1, h_F, and h_E Σ h_F over an edge's faces."""
    mesh, parts = T.mesh, T.parts[dim]
    if dim > 1:
        return mesh.diameter(2)[parts] if dim == 2 else np.ones(parts.shape)
    edges = mesh.face_edges.take(T.sides.ravel())
    slots = find(parts, edges.rows // T.sides.shape[1], edges.values)
    faces = np.bincount(slots, mesh.diameter(2)[T.sides.ravel()][edges.rows], parts.size)
    return faces.reshape(parts.shape) * mesh.diameter(1)[parts]
