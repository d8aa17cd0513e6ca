"""The magnetostatic answer does not depend on numbering, orientation, position or unit."""

from functools import cache

import numpy as np
import pytest

from ddrframe import DeRhamComplex, Mesh, MixedSystem, Settings, read_mesh
from ddrframe.conformance.meshes import TURN, mapped

pytestmark = pytest.mark.parametrize(
    ("k", "complement"), [(0, "koszul"), (1, "koszul"), (2, "koszul"), (2, "orthogonal")]
)
MESH = read_mesh("voronoi:12")


def answer(mesh, k, complement, turn=None, shift=0.0, scale=1.0):
    """H and A at the centroids, and the energy, after undoing x → scale · x turn + shift."""
    turn = np.eye(3) if turn is None else turn

    def back(x):
        return ((x.T - shift) @ turn.T / scale).T

    def current(x):
        x, y, z = back(x)
        return np.tensordot(turn.T, [y * z, 1 + x**2, x * y - y**2], 1) / scale**2

    dr = DeRhamComplex(mesh, k, complement)
    centroids = back(mesh.centroid(3).T)
    mu = np.where(centroids[0] < 0.5, 10.0, 1.0)
    system = MixedSystem(dr, mu, settings=Settings(tolerance=1e-11 if shift == 0 else 1e-9))
    found = system.solve(np.zeros(dr.hcurl.dim), dr.hdiv.load(current))
    cells = np.argsort(centroids[0])
    H, A = (
        turn @ X.potential(u)(mesh.centroid(3)[cells].T, cells)
        for X, u in [(dr.hcurl, found.H), (dr.hdiv, found.A)]
    )
    return H * scale, A, np.array(system.a.inner(found.H) / scale)


@cache
def original(k, complement):
    return answer(MESH, k, complement)


def assert_same(found, k, complement, tolerance=1e-9):
    for one, other in zip(found, original(k, complement)):
        assert abs(one - other).max() < tolerance * abs(other).max()


def test_renumbering_and_flipping(k, complement):
    rng = np.random.default_rng(0)
    number = rng.permutation(MESH.counts[0])

    def loop(face):
        vertices = np.roll(number[MESH.face_vertices[face]], rng.integers(9))
        return vertices[:: rng.choice([-1, 1])].tolist()

    cells = [[loop(f) for f in rng.permutation(MESH.cell_faces[t])] for t in rng.permutation(12)]
    shuffled = Mesh(MESH.points[np.argsort(number)], cells)
    assert_same(answer(shuffled, k, complement), k, complement)


def test_rotating(k, complement):
    turned = mapped(MESH, lambda x: x @ TURN)
    assert_same(answer(turned, k, complement, turn=TURN), k, complement)


def test_moving_a_million_diameters_away(k, complement):
    """The coordinates keep ten digits."""
    moved = mapped(MESH, lambda x: x + 1e6)
    assert_same(answer(moved, k, complement, shift=1e6), k, complement, 1e-7)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_scaling(k, complement, scale):
    scaled = mapped(MESH, lambda x: x * scale)
    assert_same(answer(scaled, k, complement, scale=scale), k, complement)
