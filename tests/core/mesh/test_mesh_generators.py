import numpy as np
import pytest

from ddrframe import InputError, read_mesh
from mesh_support import check_valid, sizes

SIDES = {axis + end: 1 for axis in "xyz" for end in ("min", "max")}


@pytest.mark.parametrize(
    ("name", "cells"),
    [("cubic:1", 1), ("cubic:3", 27), ("tetrahedral:1", 6), ("tetrahedral:3", 162)]
    + [(f"voronoi:{n}", n) for n in (1, 2, 3, 7, 27, 100, 730)],
)
def test_the_cube_is_filled(name, cells):
    mesh = read_mesh(name)
    check_valid(mesh)
    assert (mesh.counts[3], mesh.notices, sizes(mesh, 2)) == (cells, [], SIDES)
    assert mesh.measure(3) @ mesh.centroid(3) == pytest.approx([0.5] * 3)
    assert mesh.measure(1).min() >= 0.02 * cells ** (-1 / 3)
    assert mesh.diameter(3).max() < 3.2 * cells ** (-1 / 3)


def test_voronoi_cells_are_convex_and_repeatable():
    mesh = read_mesh("voronoi:60")
    assert np.array_equal(mesh.points, read_mesh("voronoi:60").points)
    for cell, face, sign in zip(mesh.cell_faces.rows, mesh.cell_faces.values, mesh.cell_face_signs):
        spokes = mesh.points[mesh.cell_vertices[cell]] - mesh.centroid(2)[face]
        assert (sign * spokes @ mesh.normals[face] < 1e-13).all()


@pytest.mark.slow
def test_voronoi_has_no_short_edge_at_any_size():
    for n in [*range(1, 200), 5000]:
        assert read_mesh(f"voronoi:{n}").measure(1).min() >= 0.02 * n ** (-1 / 3)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cubic:0", "whole number"),
        ("cubic:2.5", "whole number"),
        ("cubic:", "whole number"),
        ("cubic:100000", "at most"),
        ("voronoi:" + "9" * 5000, "at most"),
        ("cubes:3", "cubic:N"),
        ("nowhere.msh", "no such file"),
        (3, "not a mesh"),
    ],
    ids=range(8),
)
def test_bad_sources(name, cause):
    with pytest.raises(InputError, match=cause):
        read_mesh(name)
