"""P^k(T_h): a polynomial on each cell."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ddrframe.monomials import size
from ddrframe.spaces.space import Space

if TYPE_CHECKING:
    from ddrframe.complex import DeRhamComplex


class L2(Space):
    name, shape, _skeleton = "l2", (), ()

    def __init__(self, dr: DeRhamComplex) -> None:
        super().__init__(dr, (0, 0, 0, size(3, dr.degree)), dr.degree)
