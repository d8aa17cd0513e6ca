"""Homogeneous numerical integration: Euler's theorem moves an integral to the boundary."""

import numpy as np

from ddrframe import Array, Integrator, Shapes, hookimpl


def gram(shapes: Shapes) -> Array:
    """∫_Y m_a m_b = Σ_Z dist(x_Y, Z) ∫_Z m_a m_b / (d + |a| + |b|), over the sides Z of Y."""
    on_sides = shapes.side_monomials
    weighted = on_sides * shapes.distances[..., None, None]
    rows = len(shapes), -1, on_sides.shape[-1]
    boundary = weighted.reshape(rows).mT @ on_sides.reshape(rows)
    return boundary / (shapes.dim + np.add.outer(shapes.degrees, shapes.degrees))


@hookimpl
def ddrframe_integrators() -> list[Integrator]:
    summary = "Polynomials by homogeneous numerical integration, without quadrature points"
    return [Integrator("hni", gram, Shapes.subdivision_rule, summary=summary)]
