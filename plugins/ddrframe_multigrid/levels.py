"""From a system's cell matrices to what a multigrid cycle needs, in one pass over the cells."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ddrframe import Array, Blocks, PositiveSystem
from ddrframe_multigrid.stars import Group, Stars, invert_stars

#: Up to this condition number of the stars, single precision smooths as well as double.
SINGLE_CONDITION = 1e4
#: Stars of up to this many unknowns are applied faster as one sparse matrix than as dense ones.
SMALL_STAR = 10


class Levels:
    """The system with its interior unknowns condensed, on this rank's cells.

    `matrix` is the condensed A, `prolongation` is P, `image` is A P and `coarse` is Pᵀ A P.
    `stars` holds the part of A around each coarse unknown. At k = 0 `matrix` is `coarse`, and the
    other three are None. A lean system leaves `image` empty.
    """

    def __init__(self, system: PositiveSystem) -> None:
        size, count = system.size, int(system.coarse.sum())
        self.constant = (system.constant * ~system.fixed)[system.coarse]
        self.prolongation: Any = None
        self.stars: Any = None
        self.image: Any = None
        self._leak = np.zeros(size)
        self._inside = self._lifting = Blocks((size, size), [])
        if count == size:
            self.matrix = self.coarse = system.matrix()
            return
        self.prolongation = system.prolongation()
        self.stars = Stars(self.prolongation)
        number, found = np.cumsum(system.coarse) - 1, []

        def condense(unknowns: Array, K: Array) -> tuple[Any, ...]:
            b = K.shape[1] - system.interior
            inner, outer = unknowns[:, b:], unknowns[:, :b]
            inverse = np.linalg.inv(K[:, b:, b:])
            lifting = -inverse @ K[:, b:, :b]
            A = K
            if system.interior:
                A = K[:, :b, b:] @ lifting
                A += K[:, :b, :b]
            corners = number[outer[:, system.coarse[outer[0]]]]
            P, star_entries = self.stars.in_cells(outer, corners, A)
            AP = A @ P
            image = (outer, corners, AP[:0].copy() if system.lean else AP)
            blocks = (inner, inner, inverse), (inner, outer, lifting), (outer, outer, A)
            return star_entries, *blocks, image, (corners, corners, P.mT @ AP)

        def keep(result: tuple[Any, ...]) -> None:
            self.stars.add(result[0])
            found.append(result[1:])

        system.map(condense, keep)
        shapes = [(size, size)] * 3 + [(size, count), (count, count)]
        self._inside, self._lifting, self.matrix, self.image, coarse = map(
            Blocks, shapes, zip(*found)
        )
        found.clear()
        self.coarse = coarse.tocsr()
        self._find_leak(system)
        # High degrees need more smoothing. Large stars, as on tetrahedra, give it in one step.
        sizes = [sum(block[2].size for block in b) for b in (self.stars.groups, self.matrix.blocks)]
        in_stars, in_matrix = system.total(np.array(sizes))
        self.steps = 2 if system.degree > 1 and in_stars < 1.5 * in_matrix else 1

    def apply(self, x: Array) -> Array:
        """The condensed matrix times a vector, without its leak."""
        return self.matrix @ x - self._leak * x

    def _find_leak(self, system: PositiveSystem) -> None:
        """Round-off keeps a cell matrix from quite annihilating the constant. On a regular mesh all
        cells err alike, and their sum would spoil the residual. Probing each with a random multiple
        of the constant finds that leak, with errors that cancel."""
        random, one = np.random.default_rng(0), system.constant
        for unknowns, _, matrices in self.matrix.blocks:
            multiples = random.uniform(1, 2, (len(unknowns), 1))
            images = (matrices @ (multiples * one[unknowns])[..., None])[..., 0] / multiples
            images[system.fixed[unknowns].any(axis=1)] = 0
            np.add.at(self._leak, unknowns.ravel(), images.ravel())
        self._leak *= np.divide(1, one, out=np.zeros(len(one)), where=one != 0)

    def smoother(self, groups: Iterable[Group], shares: Array, size: int) -> Any:
        """The sum of the inverses of whole stars, as `invert_stars` takes them.

        Smoothing is bound by memory traffic. Where it is safe, the smoother is kept in single
        precision, and so is `rough`, the copy of `matrix` that acts on its corrections.
        """
        inverses, condition = invert_stars(groups, shares, size)
        self.stars, self.rough = None, self.matrix
        diagonals = [np.diagonal(values, axis1=1, axis2=2) for *_, values in self.matrix.blocks]
        in_range = all(d.min() > 1e-15 and d.max() < 1e15 for d in diagonals)
        single = condition < SINGLE_CONDITION and in_range and self.image.blocks
        if single:
            self.rough = _in_single(self.matrix)
        if all(unknowns.shape[1] <= SMALL_STAR for unknowns, *_ in inverses.blocks):
            return inverses.tocsr()
        return _in_single(inverses) if single else inverses

    def noise(self) -> Array:
        """A seeded load that is rough everywhere, and about as strong on each unknown."""
        load, random = np.zeros(self.matrix.shape[0]), np.random.default_rng(0)
        for unknowns, _, matrices in self.matrix.blocks:
            load[unknowns] = np.sqrt(np.diagonal(matrices, axis1=1, axis2=2))
        return load * random.standard_normal(len(load))

    def condense(self, load: Array) -> Array:
        """The load of the condensed system."""
        result = load + self._lifting.T @ load
        for interior, *_ in self._inside.blocks:
            result[interior] = 0
        return result

    def complete(self, x: Array, load: Array) -> Array:
        """Add the interior unknowns to a solution of the condensed system."""
        return x + self._lifting @ x + self._inside @ load


def _in_single(matrix: Blocks) -> Blocks:
    return matrix.map(lambda rows, columns, values: (rows, columns, values.astype(np.float32)))
