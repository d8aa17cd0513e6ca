"""Symmetric positive definite systems that are sums of cell matrices."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ddrframe.algebra.blocks import Blocks
from ddrframe.arrays import Array
from ddrframe.lazy import lazy
from ddrframe.parallel.threads import each, serial_blas
from ddrframe.polynomials import Basis
from ddrframe.progress import stage
from ddrframe.systems.settings import Settings

if TYPE_CHECKING:
    from scipy.sparse import csr_array

T = TypeVar("T")


class PositiveSystem:
    """A scalar elliptic problem, as a solver sees it: `size` unknowns, of which `fixed` are zero.

    `name` tells the inner systems apart in a solver's options. Before any unknown is fixed, each
    cell matrix has the null vector `constant`. `coarse` masks the unknowns of the k = 0 space, and
    the last `interior` unknowns of a cell belong to it alone. A solver appends to `iterations`.
    """

    def __init__(self, name: str, form: Any, constant: Array, fixed: Array, settings: Settings):
        self.name, self.constant, self.fixed = name, constant, fixed
        self._form, self._settings, self._layout = form, settings, form.layout
        self.size, self.interior = form.layout.size, form.layout.each[3]
        self.coarse = np.zeros(self.size, bool)
        form.layout.split(self.coarse)[form.layout.dims[0]][:, 0] = True
        self.iterations: list[int] = []

    def map(self, work: Callable[[Array, Array], T]) -> list[T]:
        """`work(unknowns (n, m), matrices (n, m, m))` for each batch of cells, on several threads.

        The matrices are made for this call and may be overwritten. In the row and the column of a
        fixed unknown only the diagonal is left.
        """

        def on_batch(batch: Basis) -> T:
            unknowns, matrices = self._layout.closure(batch), self._form.local(batch)
            cell, column = np.nonzero(self.fixed[unknowns])
            diagonal = matrices[cell, column, column]
            matrices[cell, column] = matrices[cell, :, column] = 0
            matrices[cell, column, column] = diagonal
            return work(unknowns, matrices)

        return each(on_batch, self._form.batches)

    def matrix(self) -> csr_array:
        """The sum of this rank's cell matrices."""
        blocks = self.map(lambda unknowns, matrices: (unknowns, unknowns, matrices))
        return Blocks((self.size, self.size), blocks).tocsr()

    def assemble(self, load: Array) -> Array:
        """Under MPI, add up the contributions of the ranks to a vector."""
        return self._layout.assemble(load)

    def invert(self, load: Array, reduction: float) -> Array:
        """One unchecked solve, which should reduce the error by the factor `reduction`."""
        load = np.where(self.fixed, 0, load)
        if not self._layout.mesh.partition.max(int(load.any())):
            return load
        inverse = self._inverse
        with stage(f"solve {self.name}"), serial_blas():
            return np.where(self.fixed, 0, inverse(load, max(reduction, 1e-14)))

    @lazy
    def _inverse(self) -> Callable[[Array, float], Array]:
        solver = self._settings.record(self._layout.mesh)
        with stage(f"prepare {self.name}"):
            return solver.positive(self, self._settings.options)
