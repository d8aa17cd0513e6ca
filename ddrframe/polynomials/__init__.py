"""Polynomials on edges, faces and cells (`sec:polynomial.spaces`)."""

from ddrframe.polynomials.bases import Bases
from ddrframe.polynomials.basis import Basis
from ddrframe.polynomials.shapes import Shapes

__all__ = ["Bases", "Basis", "Shapes"]
