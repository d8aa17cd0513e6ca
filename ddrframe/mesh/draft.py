"""A mesh before its cells are joined: each cell with its own loops of vertices."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

import numpy as np

from ddrframe.arrays import Array, Ragged
from ddrframe.errors import InputError
from ddrframe.mesh.indexing import classes, row_sums, scrambled, successors


def place(point: Array) -> str:
    return "({:.7g}, {:.7g}, {:.7g})".format(*point + 0.0)


def amount(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (int(count) != 1)}"


@dataclass(frozen=True, eq=False)
class Draft:
    """A side is a face as one cell lists it. Each repair makes a new draft.

    `loops` has the vertices of each side, `cell` its ascending cell, and `origin` the side of the
    input that it is part of. `names` holds the number that the file gives to each cell.
    """

    points: Array
    loops: Ragged
    cell: Array
    origin: Array
    names: Array

    def with_sides(self, parent: Array, loops: Ragged) -> Draft:
        """New sides, each a part of its side in the ascending `parent`."""
        return replace(self, loops=loops, cell=self.cell[parent], origin=self.origin[parent])

    @cached_property
    def matching(self) -> tuple[Array, Array, Array]:
        """The first side of each face, the face of each side, and +1 where the two run alike.

        Sides with the same edges are one face. Faces are numbered as they first appear.
        """
        tail = scrambled(np.arange(len(self.points)))[self.loops.values]
        head = tail[successors(self.loops)]
        first, face = classes(row_sums(self.loops, tail * head))
        directed = row_sums(self.loops, tail * (head >> np.uint64(7)))
        alike = np.where(directed == directed[first[face]], 1, -1).astype(np.int8)
        leads = np.zeros(len(face), bool)
        leads[first] = True
        return np.flatnonzero(leads), (np.cumsum(leads) - 1)[first][face], alike

    def describe(self, cell: int) -> str:
        """A cell's number in the file, and where it is."""
        vertices = self.loops.take(np.flatnonzero(self.cell == cell)).values
        where = f" near {place(self.points[vertices].mean(0))}" if len(vertices) else ""
        return f"cell {self.names[cell]}{where}"

    def refuse(self, cells: Array, fault: str, cure: str) -> NoReturn:
        """Name the first of the faulty cells, and count the others."""
        others = len(set(cells.tolist())) - 1
        more = f" (and {amount(others, 'more cell')} likewise)" if others else ""
        raise InputError(f"{self.describe(cells[0])} {fault}{more}; {cure}")
