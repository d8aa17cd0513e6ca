"""The orders of the paper's consistency theorems (`sec:consistency.results`), on refined meshes."""

from functools import cache

import numpy as np
import pytest
from scipy.sparse.linalg import splu

from ddrframe import DeRhamComplex
from families import member

WAVE, AXIS = np.array([0.9, -0.7, 0.5]), np.array([1.0, 2.0, -1.5])


def cases(quick, slow):
    """Two tables {(family, coarse size, fine size): degrees}."""
    return pytest.mark.parametrize(
        ("family", "coarse", "fine", "k"),
        [
            pytest.param(family, m, n, k, marks=marks)
            for table, marks in [(quick, ()), (slow, pytest.mark.slow)]
            for (family, m, n), degrees in table.items()
            for k in degrees
        ],
    )


def orders(errors, family, coarse, fine, k):
    one, other = (errors(DeRhamComplex(member(family, n), k)) for n in (coarse, fine))
    return {name: np.log(one[name] / other[name]) / np.log(fine / coarse) for name in one}


def wave(factor):
    """Its derivatives are waves too, and it has those of all orders everywhere."""
    return lambda x: np.multiply.outer(factor, np.exp(np.tensordot(WAVE, x, 1)))


def distance(dr, coefficients, f):
    """The L² distance from f to polynomials on the cells, by Pythagoras at a higher degree."""
    shape, found = np.shape(f(np.zeros(3))), coefficients.shape[1]
    exact = finer(dr.mesh, dr.degree).project(3, dr.degree + 2, f, shape)
    exact = exact.reshape(len(exact), -1)
    return np.hypot(
        np.linalg.norm(exact[:, :found] - coefficients), np.linalg.norm(exact[:, found:])
    )


@cache
def finer(mesh, k):
    """The bases are hierarchical, so these begin with those of degree k."""
    return DeRhamComplex(mesh, k + 1).bases


def dual_norm(functional, matrix):
    """The largest `functional @ v` for which `v @ matrix @ v` is 1."""
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    return np.sqrt(functional @ factors.solve(functional))


def primal_errors(dr):
    errors = {}
    for X, factor, operator, derivative in [
        (dr.h1, 1, dr.h1.gradient(3), WAVE),
        (dr.hcurl, AXIS, dr.hcurl.curl(3), np.cross(WAVE, AXIS)),
        (dr.hdiv, AXIS, dr.hdiv.divergence(), WAVE @ AXIS),
    ]:
        f, product = wave(factor), X.product()
        u = X.interpolate(f)
        errors[X.name, "potential"] = distance(dr, X.trace(3)(u), f)
        errors[X.name, "operator"] = distance(dr, operator(u), wave(derivative))
        if X.local_dims().max() > X.trace(3).rows:  # or else the stabilisation is zero
            errors[X.name, "stabilisation"] = stabilisation(X, u)
        errors[X.name, "product"] = dual_norm(X.load(f) - product @ u, product.tocsr())
    return errors


def stabilisation(X, u):
    """The root of s(u, u)."""
    P = X.trace(3).matrix
    return np.sqrt(u @ (X.product() @ u - P.T @ (P @ u)))


@cases(
    {("cubic", 2, 4): [0, 1], ("tetrahedral", 1, 2): [0, 1], ("mirrored", 2, 4): [0]},
    {("cubic", 2, 4): [2], ("tetrahedral", 1, 2): [2], ("mirrored", 2, 4): [1, 2]},
)
def test_primal_consistency(family, coarse, fine, k):
    """`thm:approx.PTIT`, `thm:primal.consistency`, `thm:consistency.sT` and their corollary."""
    found = orders(primal_errors, family, coarse, fine, k)
    for (space, what), order in found.items():
        expected = k + 1 + (space == "h1" and what != "operator")
        assert order > expected - 0.25, (space, what)


def adjoint_errors(dr):
    """Each function meets the boundary condition of its theorem, on the unit cube."""

    def products(signs):
        """Component i is a product over the axes j: of sin(π x_j) where signs[i][j], or cos."""

        def f(x):
            sin, cos = np.sin(np.pi * x), np.cos(np.pi * x)
            return np.array(
                [np.prod([(cos, sin)[s][j] for j, s in enumerate(row)], 0) for row in signs]
            )

        return f

    normal_free, tangent_free = products(np.eye(3, dtype=int)), products(1 - np.eye(3, dtype=int))
    sines, cosines = products([[1, 1, 1]]), products([[0, 0, 0]])
    a, m, G, C, D = dr.hcurl.mass(), dr.hdiv.mass(), dr.grad, dr.curl, dr.div

    def times(factor, f):
        return lambda x: (np.asarray(factor) * f(x).T).T

    grad = G.T @ a @ dr.hcurl.interpolate(normal_free)
    grad += dr.h1.load(lambda x: 3 * np.pi * cosines(x)[0])
    curl = C.T @ m @ dr.hdiv.interpolate(times([1, -2, 1], tangent_free))
    curl -= dr.hcurl.load(times([3 * np.pi, 0, -3 * np.pi], normal_free))
    div = D.T @ dr.l2.interpolate(lambda x: sines(x)[0]) + dr.hdiv.load(times(np.pi, tangent_free))
    return {
        "grad": dual_norm(grad[1:], (G.T @ a @ G)[1:, 1:]),
        "curl": dual_norm(curl, a + C.T @ m @ C),
        "div": dual_norm(div, m),
    }


@cases(
    {
        ("cubic", 3, 6): [0],
        ("cubic", 3, 4): [1],
        ("tetrahedral", 3, 5): [0],
        ("mirrored", 2, 4): [0],
    },
    {
        ("cubic", 3, 5): [2],
        ("tetrahedral", 3, 4): [1, 2],
        ("mirrored", 4, 6): [1],
        ("mirrored", 2, 4): [2],
    },
)
def test_adjoint_consistency(family, coarse, fine, k):
    """`thm:adjoint.consistency.grad`, `.curl` and `.div`, for the worst discrete function."""
    found = orders(adjoint_errors, family, coarse, fine, k)
    for name, order in found.items():
        assert order > k + 1 - 0.25, name
