"""Quadrature on a signed subdivision into simplices, for polynomials too."""

import numpy as np

from ddrframe import Array, Integrator, Shapes, hookimpl


def gram(shapes: Shapes) -> Array:
    points, weights = shapes.subdivision_rule(2 * shapes.degree)
    result = np.zeros((len(shapes), len(shapes.degrees), len(shapes.degrees)))
    step = max(32, 20_000 // len(shapes))  # points of each entity at a time, to stay in cache
    for at in range(0, weights.shape[1], step):
        values = shapes.monomials(points[..., at : at + step]).swapaxes(0, 1)
        result += (values * weights[:, None, at : at + step]) @ values.mT
    return result


@hookimpl
def ddrframe_integrators() -> list[Integrator]:
    summary = "Everything by quadrature on a subdivision into simplices"
    return [Integrator("subdivision", gram, Shapes.subdivision_rule, summary=summary)]
