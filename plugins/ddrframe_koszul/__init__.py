"""The paper's complements (`eq:spaces.F`, `eq:spaces.T`): polynomials times x − x_Y."""

from ddrframe import Complement, hookimpl


@hookimpl
def ddrframe_complements() -> list[Complement]:
    koszul = Complement(
        "koszul",
        of_gradients=lambda basis, degree: basis.cross_x(degree),
        of_curls=lambda basis, degree: basis.times_x(degree),
        promises=frozenset({"hierarchical", "commutation"}),
        summary="The paper's Koszul complements",
    )
    return [koszul]
