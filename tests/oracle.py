"""Integrals that share no code with the library."""

from itertools import product

import numpy as np


def gauss(n=8):
    t, w = np.polynomial.legendre.leggauss(n)
    return (t + 1) / 2, w / 2


def box(f, low, high, n=8):
    """∫ f over a box, which may be flat along some axes."""
    t, w = gauss(n)
    sides = np.subtract(high, low)
    x = np.array(list(product(t, repeat=3))) * sides + low
    weights = np.prod(list(product(w, repeat=3)), axis=1) * sides[sides != 0].prod()
    return f(x.T) @ weights


def cube(f):
    return box(f, (0, 0, 0), (1, 1, 1))


def dot(f, g):
    return lambda x: (np.array(f(x)) * g(x)).reshape(-1, *x.shape[1:]).sum(axis=0)


def face_rule(mesh, face):
    """Points (3, q) and signed weights (q,) from collapsed squares on a fan of the face."""
    t, w = gauss()
    s, r, weights = np.repeat(t, len(t)), np.tile(t, len(t)), np.outer(w * t, w).ravel()
    a, *rest = mesh.points[mesh.face_vertices[face]]
    points, areas = [], []
    for b, c in zip(rest, rest[1:]):
        points.append(a + np.outer(s * (1 - r), b - a) + np.outer(s * r, c - a))
        areas.append(weights * (np.cross(b - a, c - a) @ mesh.normals[face]))
    return np.concatenate(points).T, np.concatenate(areas)


def cell_rule(mesh, cell):
    """The same for a cell, from the cones that join the origin to its faces."""
    t, w = gauss()
    points, volumes = [], []
    for face, sign in zip(
        mesh.cell_faces[cell], mesh.cell_face_signs[mesh.cell_faces.rows == cell]
    ):
        x, areas = face_rule(mesh, face)
        points.append(np.kron(x, t))
        volumes.append(sign * np.kron(areas * (mesh.normals[face] @ x), w * t**2))
    return np.hstack(points), np.concatenate(volumes)
