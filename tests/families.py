"""Refined families whose regularity does not change, as the paper's theorems assume."""

from functools import cache

import numpy as np

from ddrframe import Mesh, read_mesh


@cache
def member(family, n):
    """The unit cube as n³ blocks. A "mirrored" block holds four Voronoi cells, and is the mirror
    image of its neighbours, so that the whole is a Voronoi mesh too. Its pattern repeats every
    two blocks."""
    if family != "mirrored":
        return read_mesh(f"{family}:{n}")
    block = read_mesh("voronoi:4")
    corners = np.indices((n, n, n)).reshape(3, -1).T[:, None]
    points = (corners + np.where(corners % 2, 1 - block.points, block.points)).reshape(-1, 3) / n
    _, first, number = np.unique(points.round(9), True, True, axis=0)
    cells = [
        [copy[block.face_vertices[f]].tolist() for f in block.cell_faces[t]]
        for copy in number.reshape(n**3, -1)
        for t in range(4)
    ]
    return Mesh(points[first], cells)
