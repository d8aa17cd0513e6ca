"""Topology by spanning trees, against dense ranks, on random heaps of cubes with random walls."""

import numpy as np
import pytest

import ddrframe
from ddrframe.mesh.cotree import Cotree

CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


def heap(seed):
    """Cubes that may touch along an edge or at a corner only, and some of their boundary."""
    random = np.random.default_rng(seed)
    kept = np.argwhere(random.random((4, 4, 4)) < random.uniform(0.4, 0.95))
    cells = (kept[:, None] + CORNERS) @ [25, 5, 1]
    mesh = ddrframe.Mesh(np.argwhere(np.ones((5, 5, 5))), cells)
    return mesh, mesh.boundary & (random.random(mesh.counts[2]) < [0, 0.1, 0.6, 1][seed % 4])


@pytest.mark.parametrize("seed", range(16))
def test_betti_numbers_are_those_of_the_ranks(seed):
    mesh, walls = heap(seed)
    dr = ddrframe.DeRhamComplex(mesh, 0)
    free = [~X.boundary_dofs(walls) for X in (dr.h1, dr.hcurl, dr.hdiv)] + [slice(None)]
    operators = dr.grad, dr.curl, dr.div
    ranks = [0] + [
        np.linalg.matrix_rank(d.toarray()[free[i + 1]][:, free[i]]) for i, d in enumerate(operators)
    ]
    assert Cotree(mesh, walls).betti == tuple(
        free[i].sum() - ranks[i] - ranks[i + 1] for i in range(3)
    )


@pytest.mark.parametrize("seed", range(8))
def test_exactness_gives_the_direct_solution(seed):
    mesh, walls = heap(seed)
    dr = ddrframe.DeRhamComplex(mesh, seed // 4)
    f, load = (np.random.default_rng(seed).normal(size=X.dim) for X in (dr.hcurl, dr.hdiv))
    ours, direct = (
        ddrframe.MixedSystem(dr, 1.0, walls, ddrframe.Settings(solver, 1e-11)).solve(f, load)
        for solver in ("multigrid", "direct")
    )
    assert abs(ours.H - direct.H).max() < 1e-8 * abs(direct.H).max()
    assert abs(ours.A - direct.A).max() < 1e-8 * abs(direct.A).max()
