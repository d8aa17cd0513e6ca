"""Subdivision and homogeneous numerical integration build the same complex."""

import numpy as np
import pytest

from ddrframe import DeRhamComplex
from ddrframe.conformance import IntegratorSuite
from ddrframe.conformance.meshes import AWKWARD, mesh


class TestSubdivision(IntegratorSuite):
    plugin, degrees = "subdivision", (0, 2)


@pytest.mark.parametrize("k", [0, 1, 3])
@pytest.mark.parametrize("name", AWKWARD)
def test_subdivision_agrees_with_hni(name, k):
    def results(integrator):
        dr = DeRhamComplex(mesh(name), k, integrator=integrator)
        u = dr.hcurl.interpolate(np.cos)
        return dr.grad, dr.curl, dr.div, dr.h1.mass(), dr.hcurl.mass(), dr.hdiv.mass(), u

    for one, other in zip(results("hni"), results("subdivision")):
        assert abs(one - other).max() < (1e-9 if "sliver" in name else 1e-12) * abs(one).max()
