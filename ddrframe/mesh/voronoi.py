"""Voronoi cells in the unit cube."""

from __future__ import annotations

import numpy as np

from ddrframe.arrays import Array
from ddrframe.mesh.cells import FlatCells


def voronoi(n: int) -> tuple[Array, FlatCells]:
    from scipy.spatial import Voronoi

    rng = np.random.default_rng(n)
    m = int(np.ceil(n ** (1 / 3) - 1e-9))
    seeds = (np.indices((m,) * 3).reshape(3, -1).T + rng.uniform(0.2, 0.8, (m**3, 3))) / m
    seeds = seeds[np.sort(rng.permutation(m**3)[:n])]
    images = [np.where(np.arange(3) == a, 2 * s - seeds, seeds) for a in range(3) for s in (0, 1)]
    diagram = Voronoi(np.concatenate([seeds, *images]))
    cells: list[list[list[int]]] = [[] for _ in range(n)]
    for pair, loop in zip(diagram.ridge_points, diagram.ridge_vertices):
        for cell in pair[pair < n]:
            cells[cell].append(loop)
    return diagram.vertices, cells  # type: ignore[return-value]
