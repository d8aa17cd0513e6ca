"""The resonances of a cavity with conducting walls."""

from pathlib import Path

from ddrframe import DeRhamComplex, Key, Problem, Table, hookimpl
from ddrframe_eigenmodes.scheme import eigenmodes

__all__: list[str] = []

MATERIAL = ("permittivity", "relative_permittivity", "permeability", "relative_permeability")
KEYS: dict[str, Key | Table] = {
    "modes": Key("integer", 6),
    "material": Table(dict.fromkeys(MATERIAL, Key("tensor")), on="cells"),
    "exact": Table({"eigenvalues": Key("numbers", required=True)}),
}
# The paper's factor of 1 in the product of Xcurl fills the spectrum with false modes. An
# eigenvalue's error is the square of its residual.
DEFAULTS = {"stabilisation_factor": {"hcurl": 0.01}, "tolerance": 1e-6}


def memory(dr: DeRhamComplex) -> float:
    """The two inner solves, the operators, and the basis for six modes; more are checked later."""
    squares = dr.h1.local_dims() ** 2.0 + dr.hdiv.local_dims() ** 2.0
    operators = 60 * dr.l2.layout.each[3] * dr.hcurl.local_dims().sum()
    return float(14 * squares.sum() + operators + 2000 * dr.hcurl.dim)


@hookimpl
def ddrframe_problems() -> list[Problem]:
    return [
        Problem(
            "maxwell-eigenmodes",
            eigenmodes,
            KEYS,
            Path(__file__).with_name("examples"),
            distributed=False,
            memory=memory,
            defaults=DEFAULTS,
            order=lambda k: 2 * k + 2,
            summary="The lowest resonances and modes of a cavity with conducting walls",
        )
    ]
