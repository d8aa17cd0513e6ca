"""The four spaces of the complex, and two that are composed from Xgrad with public names alone."""

from operator import attrgetter

from ddrframe import SpaceKind, hookimpl
from ddrframe_spaces.reduced import ReducedH1
from ddrframe_spaces.vector import VectorH1

FOUR = {"h1": "Xgrad", "hcurl": "Xcurl", "hdiv": "Xdiv", "l2": "Polynomials of degree k on cells"}


@hookimpl
def ddrframe_spaces() -> list[SpaceKind]:
    return [
        *(SpaceKind(name, attrgetter(name), summary=summary) for name, summary in FOUR.items()),
        SpaceKind("h1-vector", VectorH1, summary="Three copies of Xgrad, for vector fields"),
        SpaceKind("h1-reduced", ReducedH1, summary="Xgrad without unknowns in cells, for k <= 2"),
    ]
