from itertools import product

import numpy as np
import pytest

import ddrframe
from ddrframe import Field, InputError
from ddrframe.mesh.storage import from_arrays, to_arrays
from ddrframe.result.flux import flux, orientation
from toy import fitted, notched, relabelled


def cubic(x):
    return np.array([x[0] ** 3 + x[1], x[0] * x[1] * x[2], x[2] ** 2 - 1])


def numbered(mesh):
    """The field whose value is the number of the cell."""
    n = mesh.counts[3]
    return Field(mesh, 0, np.zeros((n, 3, 3)), np.arange(n, dtype=float).reshape(n, 1, 1))


@pytest.mark.parametrize("name", ["cubic:3", "tetrahedral:2", "voronoi:40"])
def test_a_polynomial_is_found_inside_and_on_faces_edges_and_corners(name):
    mesh = ddrframe.read_mesh(name)
    inside = np.random.default_rng(0).random((4000, 3))
    x = np.concatenate([inside, *map(mesh.centroid, range(4))]).T
    np.testing.assert_allclose(fitted(mesh, 3, cubic)(x), cubic(x), atol=1e-11)


def test_shapes_follow_the_points():
    mesh, x = ddrframe.read_mesh("cubic:2"), np.full((3, 4, 5), 0.2)
    vector, scalar = fitted(mesh, 3, cubic), numbered(mesh)
    assert (vector(x).shape, scalar(x).shape) == ((3, 4, 5), (4, 5))
    assert (vector([0, 0, 1]).shape, scalar([0, 0, 1]).shape) == ((3,), ())
    assert vector(np.zeros((3, 0))).shape == (3, 0)
    np.testing.assert_array_equal(scalar(x, np.arange(5)), np.tile(np.arange(5), (4, 1)))
    with pytest.raises(InputError, match="transpose"):
        vector(np.zeros((5, 3)))


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-6, 0), (1e6, 0), (1, 1e6)])
def test_non_convex_cells_wherever_they_lie(scale, shift):
    rng = np.random.default_rng(1)
    turn, mesh = np.linalg.qr(rng.normal(size=(3, 3)))[0], notched()
    grid = np.array([*product(np.arange(7) / 2, np.arange(7) / 2, (0, 0.5, 1))])
    x = np.concatenate([rng.random((500, 3)) * [3, 3, 1], grid]).T
    in_box = (abs(x[0] - 1.5) <= 0.5) & (x[1] >= 1)
    in_u = (abs(x[0] - 1.5) >= 0.5) | (x[1] <= 1)
    arrays = to_arrays(mesh) | {"points": scale * mesh.points @ turn.T + shift}
    field = numbered(from_arrays(arrays))
    np.testing.assert_array_equal(field(scale * turn @ x + shift), in_box / (1.0 * in_box + in_u))


@pytest.mark.parametrize("point", [(1.5, 2, 0.5), (1.5, 2, 0), (3.00001, 1, 1), (np.nan, 0, 0)])
def test_a_point_outside_is_named(point):
    u_alone = notched().piece([0])[0]
    with pytest.raises(InputError, match=rf"\({point[0]}, {point[1]}, {point[2]}\) is outside"):
        numbered(u_alone)(np.transpose([(0.5, 0.5, 0.5), point]))


def test_a_wall_saved_in_single_precision_still_holds_its_points():
    mesh = ddrframe.read_mesh("cubic:2").scaled(float(np.float32(0.7)))
    assert mesh.points.max() < 0.7
    assert numbered(mesh)([0.7, 0.7, 0.7]) == 7


def through(field, label):
    return flux(field, orientation(field.mesh, label))


@pytest.mark.parametrize("name", ["voronoi:20", "notched"])
def test_flux_obeys_the_divergence_theorem(name):
    mesh = notched() if name == "notched" else ddrframe.read_mesh(name)
    mesh = relabelled(mesh, surfaces={"skin": np.flatnonzero(mesh.boundary)})
    a, b, c = mesh.points.max(0)
    divergence = a * b * c * (a**2 + a * c / 4 + c)  # of 3x² + xz + 2z
    assert through(fitted(mesh, 3, cubic), "skin") == pytest.approx(divergence, rel=1e-11)


def test_interior_surfaces_are_oriented_by_the_stated_rule():
    cubes = ddrframe.read_mesh("cubic:3")
    x, y, z = cubes.centroid(2).T
    surfaces = {
        "closed": cubes.cell_faces[13],
        "corner": cubes.cell_faces[26],
        "tube": [f for f in cubes.cell_faces[13] if np.isclose(z[f], 0.5)],
        "planes": np.flatnonzero(np.isclose(abs(y - 0.5), 1 / 6)),
        "cross": np.flatnonzero(np.isclose(x, 1 / 3) | np.isclose(y, 1 / 3)),
    }
    shuffled = np.random.default_rng(0).permutation(cubes.counts[0])
    mesh = ddrframe.Mesh(
        cubes.points[np.argsort(shuffled)],
        [[shuffled[cubes.face_vertices[f]] for f in cubes.cell_faces[t]] for t in range(27)],
        surfaces={k: [shuffled[cubes.face_vertices[f]] for f in v] for k, v in surfaces.items()},
    )
    position = fitted(mesh, 1, lambda x: x)
    found = [through(position, label) for label in ("closed", "corner", "tube", "planes")]
    np.testing.assert_allclose(found, [3 / 27, 3 / 27, 2 / 27, 1 / 3 + 2 / 3])
    with pytest.raises(InputError, match="'cross' branches at"):
        orientation(mesh, "cross")
