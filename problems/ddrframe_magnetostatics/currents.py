"""What to tell the user about a current that no field can have as its curl."""

import logging
from typing import Any

import numpy as np

from ddrframe import Array, MixedSystem, Setup

NET = "leaves a void, or runs where flux-normal walls (H × n = 0) surround it"


def removed_share(setup: Setup, system: MixedSystem, solution: Any, J: Array) -> float:
    """The share of the current J, on cells, that the scheme left out. Warns above 1 %."""
    gradient, harmonic = solution.gradient_share, solution.harmonic_share
    net, warn = imbalance(system, J), logging.getLogger("ddrframe").warning
    # A mesh that fits a closed current badly unbalances it too, but by less than it breaks it.
    if net > max(0.05, 2 * gradient) or harmonic > 0.2:
        raise setup.error(
            f"the problem has no solution: a net current, {net:.0%} of the whole, {NET}, against "
            "Ampère's law; add its return path, or change a wall's type",
            "current",
        )
    share = float(np.hypot(gradient, harmonic))
    if share > 0.01:
        warn(
            f"{share:.1%} of the current was removed, because on this mesh it is not "
            "divergence-free; check that it closes on itself or ends on a wall with A × n given, "
            "and if it does, refine the mesh or raise the degree"
        )
    elif net > 0.01:
        warn(
            f"a net current, {net:.1%} of the whole, was removed because it {NET}; check that the "
            "currents balance, and if they do, refine the mesh in the conductors"
        )
    return share


def imbalance(system: MixedSystem, J: Array) -> float:
    """∫ J · h / ∫ |J| |h|, for the harmonic part h of J.

    This is 1 for a lone wire however thin it is, while the share of h in the norm of J tends to 0.
    """
    total, h = system.dr.mesh.partition.sum, np.zeros_like(J)
    for field, _ in system.harmonic:
        potential = system.dr.hdiv.trace(3)(field)
        h += total(np.vdot(potential, J)) * potential
    gross = total(np.linalg.norm(J, axis=1) @ np.linalg.norm(h, axis=1))
    return float(gross and total(np.vdot(J, h)) / gross)
