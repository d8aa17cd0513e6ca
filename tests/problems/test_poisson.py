import numpy as np
import pytest
from numpy.testing import assert_allclose

import ddrframe
from ddrframe import InputError
from grids import carved, centroids, grid, order, two_layers

EPS0 = 8.854187817e-12
TENSOR = np.array([[3, 1, 0.5], [1, 2, -0.4], [0.5, -0.4, 1]])


def solve(**keys):
    return ddrframe.solve(problem="poisson", **keys)


def fixed(value, **where):
    return {"type": "dirichlet", "value": value, **where}


@pytest.mark.parametrize("mesh", ["cubic:2", "tetrahedral:2", "voronoi:12"])
@pytest.mark.parametrize("k", range(4))
def test_polynomials_of_degree_k_plus_one_are_exact(mesh, k):
    """u = (1 + a · x)^(k+1), with a tensor, a source and both kinds of boundary."""
    a = np.array([0.7, -0.4, 0.5])

    def derivative(n, x):
        return np.prod(np.arange(k + 2 - n, k + 2)) * (1 + np.tensordot(a, x, 1)) ** (k + 1 - n)

    def inflow(side, normal):
        value = lambda x: normal @ TENSOR @ a * derivative(1, x)  # noqa: E731
        return {"region": side, "type": "neumann", "value": value}

    solution = solve(
        mesh=mesh,
        degree=k,
        material=[{"coefficient": TENSOR}],
        source=[{"density": lambda x: -a @ TENSOR @ a * derivative(2, x)}],
        boundary=[
            fixed(lambda x: derivative(0, x)),
            inflow("xmax", np.array([1, 0, 0])),
            inflow("ymin", np.array([0, -1, 0])),
        ],
        tolerance=1e-11,
    )
    x = np.random.default_rng(0).random((3, 50))
    assert_allclose(solution["u"](x), derivative(0, x), atol=1e-9)
    assert_allclose(solution["gradient"](x), np.outer(a, derivative(1, x)), atol=1e-8)
    assert_allclose(solution["flux"](x), np.outer(-TENSOR @ a, derivative(1, x)), atol=1e-8)


FAMILIES = [("cubic:4", "cubic:8"), ("tetrahedral:3", "tetrahedral:6")]
FAMILIES += [pytest.param(("voronoi:64", "voronoi:512"), marks=pytest.mark.slow)]


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family[0])
@pytest.mark.parametrize("k", [0, 1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_example_diffusion_has_order_k_plus_one(family, k):
    reports = [ddrframe.solve("diffusion", mesh=mesh, degree=k).report for mesh in family]
    assert order(*reports) > k + 0.8


def test_the_example_diffusion_has_its_exact_value_and_energy():
    report = ddrframe.solve("diffusion", mesh="voronoi:150", degree=3).report
    assert report["probes"][0]["u"] == pytest.approx(np.sqrt(0.5), rel=1e-3)
    assert report["energy"] == pytest.approx(9 * np.pi**2 / 32, rel=1e-3)


def test_the_example_capacitor_has_its_closed_form():
    report = ddrframe.solve("capacitor").report
    capacitance = EPS0 * 1e-3 / (0.5 / 2 + 0.5 / 8)
    assert_allclose([2 * report["energy"], report["flux"]["zmin"]["flux"]], capacitance, rtol=1e-7)
    assert_allclose([probe["u"] for probe in report["probes"]], [0.4, 0.9], rtol=1e-7)


@pytest.mark.parametrize("contrast", [1e-6, 1e6])
@pytest.mark.parametrize("k", [0, 1])
def test_layers_carry_one_flux(contrast, k):
    solution = solve(
        mesh=two_layers("voronoi:15"),
        degree=k,
        material=[{"where": "z > 0.5", "coefficient": contrast}],
        boundary=[fixed(300, where="z == 0"), fixed(301, where="z == 1")],
    )
    flux = solution["flux"](centroids(solution))
    assert_allclose(flux[2], -2 / (1 + 1 / contrast), rtol=1e-5)


def test_a_floating_conductor_between_two_plates():
    """Its coefficient is left at 1, which is 1e11 times that of the dielectric."""
    solution = solve(
        mesh="tetrahedral:3",
        material=[{"where": "abs(z - 0.5) > 1/6", "coefficient": "eps0"}],
        boundary=[fixed(0, region="zmin"), fixed(1, region="zmax")],
    )
    assert solution["u"]([0.5, 0.4, 0.5]) == pytest.approx(0.5, rel=1e-5)
    assert_allclose(2 * solution.report["energy"], 1.5 * EPS0, rtol=1e-5)


@pytest.mark.parametrize("solver", ["multigrid", "direct"])
def test_without_a_fixed_value_the_mean_is_zero(solver):
    solution = solve(
        mesh="voronoi:20",
        source=[{"density": -1.5}, {"density": -0.5}],
        boundary=[{"region": "xmax", "type": "neumann", "value": 2}],
        solver=solver,
    )
    x = centroids(solution)
    assert_allclose(solution["u"](x), x[0] ** 2 - 1 / 3, atol=1e-8)


def test_pure_neumann_converges():
    u = "cos(pi*x) * cos(pi*y) * cos(pi*z)"
    case = {"source": [{"density": f"3*pi^2 * {u}"}], "exact": {"u": u}}
    assert order(*(solve(mesh=f"tetrahedral:{n}", **case).report for n in (4, 8))) > 1.8


def test_each_separate_part_floats_or_is_held_by_itself():
    solution = solve(
        mesh=grid(range(6), [0, 0.5, 1], [0, 1], lambda x: x[0] % 2 < 1),
        boundary=[
            {"where": "y == 0", "type": "neumann", "value": -1},
            {"where": "y == 1", "type": "neumann", "value": 1},
            fixed(7, where="y == 0 and x < 1"),
        ],
    )
    x = centroids(solution)
    assert_allclose(solution["u"](x), x[1] + np.where(x[0] < 1, 7, -0.5), atol=1e-8)


def test_a_later_boundary_wins_where_two_meet():
    sides = [fixed(1, region="xmin"), fixed(2, region="ymin")]
    for boundary in (sides, sides[::-1]):
        solution = solve(mesh="cubic:2", boundary=boundary)
        on_edge = ~solution.mesh.points[:, :2].any(axis=1)
        assert_allclose(solution.unknowns["u"].on[0][on_edge], boundary[1]["value"])


def test_a_void_held_at_a_potential():
    u = "1 / sqrt((x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2)"
    meshes = (carved(f"cubic:{n}", lambda x: abs(x - 0.5).max(axis=0) > 0.25) for n in (8, 16))
    assert order(*(solve(mesh=m, boundary=[fixed(u)], exact={"u": u}).report for m in meshes)) > 1.8


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"source": [{"density": 1}]}, "no solution.* sum to 1, not to zero; balance them"),
        ({"material": [{"coefficient": "x - 0.5"}]}, r"material\[1\].coefficient: .* not positive"),
        ({"material": [{"coefficient": [1, 1, 0]}]}, "not positive definite"),
        ({"material": [{"where": "x < 0.5"}]}, "'coefficient' is missing"),
        ({"boundary": [{"type": "dirichlett"}]}, "did you mean 'dirichlet'"),
    ],
)
def test_bad_cases_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        solve(mesh="cubic:2", **keys)
