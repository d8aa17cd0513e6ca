"""The scheme of `sec:application`, with magnets, applied fields and symmetry planes.

    μ H + B_r = curl A,    curl H = J,    div A = 0.

A × n is given on the boundary, or else H × n = 0.
"""

import numpy as np

from ddrframe import Array, Coefficient, MixedSystem, Outcome, Piecewise, Setup
from ddrframe_magnetostatics.currents import removed_share

MU0 = 4e-7 * np.pi
ZERO = np.zeros(3)


def magnetostatics(setup: Setup) -> Outcome:
    dr, materials, boundaries = setup.dr, setup["material"], setup["boundary"]
    hcurl, hdiv = dr.hcurl, dr.hdiv
    mu = Coefficient.from_entries(hcurl, materials, "permeability", MU0)
    remanence = hcurl.project(3, Piecewise.from_entries(materials, "remanence", ZERO))
    walls = np.zeros(dr.mesh.counts[2], bool)
    for boundary in boundaries:
        walls[boundary.mask] = boundary["type"] == "flux-normal"
        if boundary["type"] == "flux-normal" and "value" in boundary:
            raise boundary.error('"flux-normal" takes no value; remove it', "value")

    # The right-hand sides of `eq:discrete`. Currents that overlap add up.
    f = hcurl.boundary_load(Piecewise.from_entries(boundaries, "value", ZERO))
    f -= hcurl.trace(3).matrix.T @ remanence.ravel()
    J = np.zeros_like(remanence)
    for current in setup["current"]:
        J += hdiv.project(3, Piecewise(ZERO, [(current.mask, current["density"])]))

    system = MixedSystem(dr, mu, walls, setup.settings)
    solution = system.solve(f, hdiv.trace(3).matrix.T @ J.ravel())

    removed = removed_share(setup, system, solution, J)
    report = {"current_removed": removed, "iterations": system.iterations}
    if exact := setup["exact"]:
        H, A = hcurl.interpolate(exact["H"]), hdiv.interpolate(exact["A"])
        norm = graph_norm(system, H, A)
        report |= {
            "norm": norm,
            "error": graph_norm(system, solution.H - H, solution.A - A) / (norm or 1),
        }
    H = hcurl.trace(3)(solution.H)
    return Outcome(
        fields={
            "H": hcurl.field(H),
            "B": hcurl.field(mu(H) + remanence),
            "A": hdiv.potential(solution.A),
        },
        units={"H": "A/m", "B": "T", "A": "T m"},
        unknowns={"H": (hcurl, solution.H), "A": (hdiv, solution.A)},
        totals={"energy": (mu(H) * H).sum(axis=1) / 2},
        residual=solution.residual,
        report=report,
    )


def graph_norm(system: MixedSystem, H: Array, A: Array) -> float:
    """The norm of H(curl) × H(div) in which the paper measures errors."""
    dr, a, m = system.dr, system.a, system.m
    square = a.inner(H) + m.inner(dr.C @ H) + m.inner(A) + dr.l2.product().inner(dr.D @ A)
    return float(np.sqrt(max(square, 0)))
