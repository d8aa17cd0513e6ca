"""The resonances of a cavity with conducting walls."""

from pathlib import Path

from ddrframe import CurlEigenSystem, Key, Problem, Table, hookimpl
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


@hookimpl
def ddrframe_problems() -> list[Problem]:
    return [
        Problem(
            "maxwell-eigenmodes",
            eigenmodes,
            KEYS,
            Path(__file__).with_name("examples"),
            distributed=False,
            memory=CurlEigenSystem.memory,
            defaults=DEFAULTS,
            order=lambda k: 2 * k + 2,
            summary="The lowest resonances and modes of a cavity with conducting walls",
        )
    ]
