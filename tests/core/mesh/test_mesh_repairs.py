"""Each kind of fault ends in the right mesh with a notice, or in a refusal with its place."""

import numpy as np
import pytest

from ddrframe import InputError, Mesh, read_mesh
from mesh_support import (
    CUBE,
    CUBE_FACES,
    boxes,
    check_valid,
    nested,
    prism,
    rotation,
    sizes,
    voxels,
)

HEX = [list(range(8))]
QUARTERS = [((1, y, z), (1, 0.5, 0.5)) for y in (0, 0.5) for z in (0, 0.5)]


@pytest.fixture(params=["plain", "askew", "tiny", "single"])
def build(request):
    """`Mesh` in a frame that must not matter. `build.volume` is that of the unit cube."""

    def make(points, cells, **groups):
        if request.param != "plain":
            points = (points @ rotation(2) + 3) * make.volume ** (1 / 3)
        single = request.param == "single"
        return Mesh(points.astype(np.float32) if single else points, cells, **groups)

    make.volume = 1e-18 if request.param == "tiny" else 1
    return make


def expect(mesh, volume, notice, betti=(1, 0, 0)):
    check_valid(mesh)
    assert mesh.volume == pytest.approx(volume, 1e-5, 0)
    assert mesh.betti == betti
    assert notice in " ".join(mesh.notices)


def test_cells_that_each_have_their_own_points(build, caplog):
    points, cells = voxels(np.ones((3, 2, 2)), joined=False)
    points += np.random.default_rng(0).uniform(-1e-7, 1e-7, points.shape)
    mesh = build(points, cells)
    expect(mesh, 12 * build.volume, "merged 60 duplicated points")
    assert "merged" in caplog.text


@pytest.mark.parametrize("joined", [True, False])
def test_hanging_nodes(build, joined):
    points, cells = boxes(((0, 0, 0), 1), *QUARTERS, ((0, 1, 0), (2, 1, 1)), joined=joined)
    with pytest.raises(InputError, match="do not match"):
        build(points, np.delete(cells, 4, axis=0))
    mesh = build(points, cells, surfaces={"coarse": [cells[0, [1, 2, 6, 5]]]})
    expect(mesh, 4 * build.volume, "hanging nodes")
    assert not mesh.boundary[mesh.surfaces["coarse"]].any()
    assert sizes(mesh, 2)["coarse"] == pytest.approx(build.volume ** (2 / 3), abs=1e-5)


def test_an_octree_of_many_levels(build):
    rng, leaves = np.random.default_rng(3), [(np.zeros(3), 1.0)]
    for _ in range(14):
        corner, size = leaves.pop(rng.integers(len(leaves)))
        leaves += [(corner + step * size / 2, size / 2) for step in CUBE]
    expect(build(*boxes(*leaves)), build.volume, "hanging nodes")


def test_hanging_nodes_on_a_warped_face():
    points, cells = boxes(((0, 0, 0), 1), *QUARTERS)
    points[:, 0] += 0.3 * points[:, 1] * points[:, 2] * (points[:, 0] == 1)
    expect(Mesh(points, cells), 2, "hanging nodes")


def test_a_quadrangle_against_two_triangles(build):
    points = np.vstack([CUBE, [0.5, 0.5, 2]])
    expect(build(points, [*HEX, [4, 5, 6, 8], [4, 6, 7, 8]]), 4 / 3 * build.volume, "split 1 face")


@pytest.mark.parametrize("gap", [1e-3, 1])
def test_separate_parts_stay_apart(build, gap):
    mesh = build(*boxes(((0, 0, 0), 1), ((1 + gap, 0, 0), 1)))
    expect(mesh, 2 * build.volume, "", (2, 0, 0))
    assert any("a gap of" in notice for notice in mesh.notices) == (gap < 0.01)


def test_hanging_nodes_off_their_face_leave_a_gap_that_is_reported():
    points, cells = boxes(((0, 0, 0), 1), *QUARTERS)
    points[(points == 0.5).any(axis=1), 0] += 0.01
    assert "a gap of" in Mesh(points, cells).notices[-1]


def test_a_part_inside_the_void_of_another(build):
    mask = np.ones((5, 5, 5), bool)
    mask[1:4, 1:4, 1:4] = False
    mask[2, 2, 2] = True
    expect(build(*voxels(mask)), 99 * build.volume, "", (2, 0, 1))


def test_short_edges_and_slivers_are_no_fault():
    polygon = [(0, 0), (2, 0), (2, 1), (1 + 1e-7, 1), (1, 1 + 1e-7), (1, 2), (0, 2)]
    points, cells = prism(polygon, (0, 1e-5))
    mesh = Mesh(points @ rotation(0), cells)
    assert (mesh.counts, mesh.notices) == ((14, 21, 9, 1), [])


@pytest.mark.parametrize("name", ["cubic:4", "voronoi:50"])
def test_warped_faces_are_split_alike_from_both_sides(name):
    flat = read_mesh(name)
    inside = (abs(flat.points - 0.5) < 0.5).all(axis=1, keepdims=True)
    shake = np.random.default_rng(0).uniform(-0.2, 0.2, flat.points.shape) * flat.measure(1).min()
    mesh = Mesh(flat.points + inside * shake, nested(flat))
    expect(mesh, 1, "warped faces")
    assert mesh.boundary.sum() == flat.boundary.sum()


def test_a_warped_face_that_is_not_convex():
    points, cells = prism([(0, 0), (1, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)])
    points[14, 2] += 1e-6
    mesh = Mesh(points, cells)
    expect(mesh, 7, "1 warped face into 7")
    assert mesh.measure(2).sum() == pytest.approx(2 * 7 + 16, 1e-5)


def test_a_thin_cell_whose_diagonals_would_cross():
    points = CUBE.copy()
    points[:, 0] += 0.03 * np.array([1, 0, -1, 0, -1, 0, 1, 0])
    points[:, 2] = CUBE[:, 2] * 0.02 + 0.2 * points[:, 0] * points[:, 1]
    mesh = Mesh(points, HEX)
    check_valid(mesh)
    assert mesh.counts[0] > 8
    # Fans enclose the volume of the trilinear map, which Gauss's two-point rule gives exactly.
    factors = 0.5 + (2 * CUBE - 1) * (2 * CUBE[:, None] - 1) / 12**0.5
    gradients = factors.prod(axis=2, keepdims=True) / factors * (2 * CUBE - 1)
    assert mesh.volume == pytest.approx(np.linalg.det(points.T @ gradients).mean())


@pytest.mark.parametrize(
    ("corners", "volume"),
    [
        ([0, 1, 2, 2, 4, 5, 6, 6], 1 / 2),
        ([0, 1, 2, 3, 4, 4, 4, 4], 1 / 3),
        ([0, 1, 3, 3, 4, 4, 4, 4], 1 / 6),
        ([0, 1, 2, 3, 0, 1, 6, 7], 1 / 2),
    ],
)
def test_collapsed_hexahedra(corners, volume):
    expect(Mesh(CUBE, [corners]), volume, "repeated vertices")
    expect(Mesh(CUBE[corners], HEX), volume, "repeated vertices")


def test_repeated_cells_keep_the_groups_of_every_copy():
    points, cells = voxels(np.ones((2, 1, 1)))
    mesh = Mesh(points, [cells[0], cells[0, ::-1], cells[1]], regions={"a": [1], "b": [2]})
    expect(mesh, 2, "cell 1 near (0.5, 0.5, 0.5) repeats cell 0")
    assert {k: v.tolist() for k, v in mesh.regions.items()} == {"a": [0], "b": [1]}


def test_unused_points_may_be_anything():
    assert Mesh(np.vstack([[np.nan] * 3, CUBE]), np.add(HEX, 1)).counts[0] == 8


def test_a_polygon_that_is_no_face_is_reported():
    mesh = Mesh(CUBE, HEX, surfaces={"top": [[4, 5, 6, 7], [0, 2, 6, 4]]})
    expect(mesh, 1, "left out 1 polygon of the surface 'top'")


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (((1, 0.3, 0.2), 1), "do not match"),
        (((1, 0.3, 0.3), 0.2), "do not match"),
        (((0.5, 0.4, 0.3), 1), "overlap"),
        (((0.5, 0, 0), 1), "overlap"),
        (((0.3, 0.3, 0.3), 0.2), "overlap"),
        (((0, 0, 0), 0.5), "overlap"),
        (((0, 0, 0), (0.5, 1, 1)), "overlap"),
        (((-1, 0.4, 0.4), (3, 0.1, 0.1)), "overlap"),
        (((0.99, 0.99, 0.99), 1), "overlap"),
    ],
)
def test_boxes_that_do_not_fit(build, other, cause):
    with pytest.raises(InputError, match=f"{cause}.*fragment"):
        build(*boxes(((0, 0, 0), 1), other))


def test_two_meshes_of_one_domain():
    a, b = read_mesh("cubic:2"), read_mesh("tetrahedral:2")
    cells = nested(a) + [np.add(cell, 27).tolist() for cell in nested(b)]
    with pytest.raises(InputError, match="overlap"):
        Mesh(np.vstack([a.points, b.points]), cells)


def test_a_vertex_pushed_through_its_neighbours():
    mesh = read_mesh("tetrahedral:2")
    points = mesh.points.copy()
    points[13] = 0.9, 0.2, 0.35
    with pytest.raises(InputError, match="same side of the face at"):
        Mesh(points, nested(mesh))


def ring():
    mesh = Mesh(*voxels(np.arange(9).reshape(3, 3, 1) != 4))
    return mesh.points, [[mesh.face_vertices[f] for f in np.flatnonzero(mesh.boundary)]]


def pierced():
    mesh = Mesh(CUBE + 0.01 * np.random.default_rng(0).random((8, 3)), HEX)
    return np.vstack([mesh.points[:7], [0.6, 0.3, -0.5]]), nested(mesh)


FAN = [[0, 1, 2, 3], [0, 1, 2, 4], [0, 1, 2, 5]]
CIRCLE = [(np.cos(t), np.sin(t)) for t in np.arange(499) * 2 * np.pi / 499]


@pytest.mark.parametrize(
    ("points", "cells", "cause"),
    [
        (CUBE, [CUBE_FACES[1:]], r"cell 0 near .* is not closed: its edge from"),
        (CUBE, [CUBE_FACES + CUBE_FACES[:1]], "on 3 of its faces"),
        (CUBE, [[0, 1, 2, 8]], "cell 0 uses vertex 8"),
        (CUBE, [[0, 1, 2, -1]], "cell 0 uses vertex -1"),
        (CUBE, [*HEX, [4, 5, 6, 7]], "cell 1 .* has no volume"),
        (CUBE, [*HEX, [0, 1, 2, 3] * 2], "cell 1 .* has no volume"),
        (CUBE, [[0] * 4], "has no volume"),
        (CUBE, [[0, 1, 3, 2, 4, 5, 7, 6]], "no volume|crosses itself|no area"),
        (CUBE, [[0, 1, 2]], "3 corners"),
        (CUBE, [[0, 1, 2, 4.5]], "whole numbers"),
        (CUBE, [], "no volume cells"),
        (CUBE, None, "no known form"),
        (CUBE[:, :2], [[0, 1, 2]], "2D"),
        (CUBE * [1, 1, 0], [[0, 1, 2, 3]], "no volume"),
        (CUBE + np.nan, HEX, "vertex 0 is at"),
        (CUBE * 1e200, HEX, "coordinates must be"),
        (np.vstack([CUBE[:3], CUBE[4:6], [0, 0, -1]]), FAN, "cells 0, 1 and 2 overlap"),
        (np.vstack([CUBE * 3, CUBE + 1]), [CUBE_FACES + np.add(CUBE_FACES, 8).tolist()], "cavity"),
        (*ring(), "has a hole"),
        (*pierced(), "tangled"),
        (*prism([(0, 0), (3, 0), (0, 1), (1, 1)]), "crosses itself"),
        (*prism(CIRCLE), "501 faces"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(points, cells, cause):
    with pytest.raises(InputError, match=cause):
        Mesh(points, cells)
