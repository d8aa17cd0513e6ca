"""What to tell the user about a current that no field can have as its curl."""

import logging
from typing import Any

import numpy as np

from ddrframe import Setup


def removed_share(setup: Setup, solution: Any) -> float:
    """The share of the current that the scheme left out. Warns above 1 %."""
    gradient, harmonic = solution.gradient_share, solution.harmonic_share
    # Discretisation errors are rough, so they are more gradient than harmonic. A net current
    # through a hole is the opposite.
    if harmonic > max(min(gradient, 0.2), 1e-6):
        raise setup.error(
            "the problem has no solution: a net current leaves a void, or runs where flux-normal "
            "walls (H × n = 0) surround it, against Ampère's law; add its return path, or change "
            "a wall's type",
            "current",
        )
    share = float(np.hypot(gradient, harmonic))
    if share > 0.01:
        logging.getLogger("ddrframe").warning(
            f"{share:.1%} of the current was removed, because on this mesh it is not "
            "divergence-free; check that it closes on itself or ends on a wall with A × n given, "
            "and if it does, refine the mesh or raise the degree"
        )
    return share
