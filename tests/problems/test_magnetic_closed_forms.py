"""Magnetostatics against closed forms."""

import runpy

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ddrframe
from grids import centroids, grid, hexahedra, order, two_layers
from support import ROOT

MU0 = 4e-7 * np.pi
TENSOR = np.array([[3, 1, 0.5], [1, 2, -0.4], [0.5, -0.4, 1]])
slow = pytest.mark.slow


def applied(value):
    return [{"type": "potential", "value": value}]


def assert_field(solution, name, exact, tolerance):
    """At every centroid, relative to the exact field's length there."""
    found = solution[name](centroids(solution))
    exact = np.broadcast_to(np.reshape(exact, (3, -1)), found.shape)
    assert (np.linalg.norm(found - exact, axis=0) / np.linalg.norm(exact, axis=0)).max() < tolerance


@pytest.mark.parametrize("contrast", [1e-3, 1e3, 1e6])
@pytest.mark.parametrize(("mesh", "k"), [("voronoi:12", 1), ("tetrahedral:2", 1), ("cubic:2", 2)])
class TestLayers:
    def solve(self, mesh, k, contrast, **keys):
        material = [{"where": "z > 0.5", "relative_permeability": contrast}]
        keys |= {"degree": k, "material": material, "tolerance": 1e-10}
        solution = ddrframe.solve(mesh=two_layers(mesh), **keys)
        return solution, MU0 * np.where(centroids(solution)[2] > 0.5, contrast, 1)

    def test_in_series_they_share_b(self, mesh, k, contrast):
        solution, mu = self.solve(mesh, k, contrast, boundary=applied([0, "x", 0]))
        assert_field(solution, "B", [0, 0, 1], 1e-8)
        assert_field(solution, "H", np.outer([0, 0, 1], 1 / mu), 1e-8)
        assert_allclose(solution.report["energy"], (1 + 1 / contrast) / (4 * MU0), rtol=1e-8)

    def test_in_parallel_they_share_h(self, mesh, k, contrast):
        A = [0, f"(0.5 - z) * where(z > 0.5, {contrast}, 1)", 0]
        solution, mu = self.solve(mesh, k, contrast, boundary=applied(A))
        assert_field(solution, "H", [1 / MU0, 0, 0], 1e-8)
        assert_field(solution, "B", np.outer([1, 0, 0], mu / MU0), 1e-8)


def test_a_magnet_drives_flux_through_air_between_two_pole_faces():
    """The walls z = 0 and z = 1 take H × n = 0, and the flux returns beside the magnet."""
    solution = ddrframe.solve(
        mesh="tetrahedral:3",
        material=[{"where": "x < 1/3", "remanence": [0, 0, 1.2], "relative_permeability": 2}],
        boundary=[{"region": ["zmin", "zmax"], "type": "flux-normal"}],
    )
    assert_field(solution, "H", [0, 0, -0.3 / MU0], 1e-8)
    B = np.where(centroids(solution)[0] < 1 / 3, 0.6, -0.3)
    assert_field(solution, "B", np.outer([0, 0, 1], B), 1e-8)


def test_a_tensor_turns_h_away_from_b():
    material = [{"relative_permeability": TENSOR}]
    solution = ddrframe.solve(mesh="voronoi:20", material=material, boundary=applied([0, 0, "y"]))
    assert_field(solution, "B", [1, 0, 0], 1e-8)
    assert_field(solution, "H", np.linalg.inv(MU0 * TENSOR)[0], 1e-8)


@pytest.mark.parametrize("k", [0, 1, pytest.param(2, marks=slow)])
@pytest.mark.parametrize("tensor", [False, True])
def test_a_varying_permeability_keeps_order_k_plus_one(tensor, k):
    """μ = M / g with g = exp(x + y). Then H = g M⁻¹ B, and J = grad g × M⁻¹ B for a uniform B."""
    M = TENSOR if tensor else np.eye(3)
    h = np.linalg.inv(M)[0]

    def times_g(constant, power=1):
        return lambda x: np.multiply.outer(constant, np.exp(power * (x[0] + x[1])))

    case = {
        "material": [{"permeability": times_g(M if tensor else 1.0, -1)}],
        "current": [{"density": times_g(np.cross([1, 1, 0], h))}],
        "boundary": applied([0, 0, "y"]),
        "exact": {"H": times_g(h), "A": [0, 0, "y"]},
    }
    reports = [ddrframe.solve(case, mesh=f"tetrahedral:{n}", degree=k).report for n in (2, 4)]
    assert order(*reports) > k + 0.8


@pytest.mark.parametrize("unit", [1e-9, 1e-3, 1e4])
def test_a_current_sheet_in_any_unit_of_length(unit):
    """J = (0, 0, 5) across a width w, with H × n = 0 at x = 0: H = (0, 5 x, 0)."""
    solution = ddrframe.solve(
        mesh="voronoi:20",
        length_unit=unit,
        degree=2,
        current=[{"density": [0, 0, 5]}],
        boundary=[{"region": ["xmin", "ymin", "ymax"], "type": "flux-normal"}],
        output={"probes": [0.5, 0.2, 0.3], "flux": "ymax"},
    )
    report = solution.report
    assert_field(solution, "H", np.outer([0, 5 * unit, 0], centroids(solution)[0]), 1e-7)
    assert_allclose(report["probes"][0]["B"][1], MU0 * 2.5 * unit, rtol=1e-8)
    assert_allclose(report["probes"][0]["A"][2], MU0 * 2.5 * 0.75 * unit**2, rtol=1e-8)
    assert_allclose(report["flux"]["ymax"]["B"], MU0 * 2.5 * unit**3, rtol=1e-8)
    assert_allclose(report["energy"], MU0 * 25 / 6 * unit**5, rtol=1e-8)


def test_the_example_trigonometric():
    report, (x, y, z) = ddrframe.solve("trigonometric").report, np.pi * np.array([0.3, 0.2, 0.1])
    H = 3 * np.pi * np.cos(y) * np.array([np.sin(x) * np.cos(z), 0, -np.cos(x) * np.sin(z)])
    assert np.linalg.norm(report["probes"][0]["H"] - H) < 0.05 * np.linalg.norm(H)


def test_the_example_magnet():
    centre, above = (np.array(probe["B"]) for probe in ddrframe.solve("magnet").report["probes"])
    assert np.linalg.norm(centre - [0, 0.8, 0]) < 0.02 * 0.8
    # On the axis each pole face adds its solid angle, here from 5 mm and from 15 mm.
    angles = [np.arctan(25 / (d * np.sqrt(50 + d**2))) for d in (5, 15)]
    assert above[1] == pytest.approx(1.2 / np.pi * (angles[0] - angles[1]), rel=0.02)


@pytest.mark.parametrize("remeshed", [False, pytest.param(True, marks=slow)])
def test_the_example_sphere(remeshed, tmp_path):
    mesh, inside = None, 3 * 100 / (100 + 2) * 0.1
    if remeshed:
        pytest.importorskip("gmsh")
        make = runpy.run_path(str(ROOT / "data/make_meshes.py"))["make"]
        make(
            next(ROOT.glob("problems/*/examples/sphere.geo")), mesh := tmp_path / "new.msh.gz", 0.9
        )
    for probe in ddrframe.solve("sphere", mesh=mesh).report["probes"]:
        assert np.linalg.norm(np.subtract(probe["B"], [0, inside, 0])) < 0.02 * inside


def on_axis(z):
    """B of the solenoid with radii of 20 and 40 mm, a length of 60 mm and 2 A/mm²."""
    ends = np.array([30 - z, 30 + z])
    logarithm = np.log((40 + np.hypot(40, ends)) / (20 + np.hypot(20, ends)))
    return MU0 * 2e6 / 2 * (1e-3 * ends * logarithm).sum(axis=0)


def test_the_example_solenoid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert not ddrframe.solve("solenoid").report["warnings"]
    line = np.genfromtxt("solenoid-axis.csv", delimiter=",", names=True)
    assert_allclose(line["B_z"], on_axis(line["z"]), rtol=0.01)


def solenoid(eighth):
    """Rings of hexahedra, which collapse to wedges on the axis."""
    radii, heights = [0, 10, 20, 40, 80, 200], [0, 15, 30, 70, 200]
    angles = np.linspace(0, np.pi / 2, 5) if eighth else np.linspace(0, 2 * np.pi, 17)
    heights = heights if eighth else np.union1d(heights, np.negative(heights))
    r, angle, z = np.meshgrid(radii, angles, heights, indexing="ij")
    return ddrframe.solve(
        mesh=hexahedra(np.array([r * np.cos(angle), r * np.sin(angle), z])),
        length_unit=1e-3,
        current=[
            {
                "where": "abs(hypot(x, y) - 30) < 10 and abs(z) < 30",
                "density": ["-2e6*y/hypot(x, y)", "2e6*x/hypot(x, y)", 0],
            }
        ],
        boundary=[{"where": "z == 0", "type": "flux-normal"}] * eighth,
        quadrature_degree=9,
    )


def test_an_eighth_of_a_solenoid_gives_the_field_of_the_whole():
    whole, eighth = solenoid(False), solenoid(True)
    x = centroids(eighth)
    assert_allclose(eighth["B"](x), whole["B"](x), atol=1e-6 * on_axis(0))
    assert_allclose(8 * eighth.report["energy"], whole.report["energy"], rtol=1e-7)


def holed(n, axes):
    """The cube (−2, 2)³ without the cells that have |x| < 1 along the first axes."""
    return grid(*[np.linspace(-2, 2, n + 1)] * 3, lambda x: abs(x[:axes]).max(axis=0) > 1)


HOLES = {
    # A current runs through the tunnel, so H circulates round it, and another beside it.
    "tunnel": (
        2,
        [0, 0, "sin(x) - log(x^2 + y^2) / 2"],
        ["-y / (x^2 + y^2)", "x / (x^2 + y^2) - cos(x)", 0],
    ),
    # A dipole sits in the void.
    "void": (
        3,
        ["-y / R^1.5", "x / R^1.5", "sin(x)"],
        ["3*x*z / R^2.5", "3*y*z / R^2.5 - cos(x)", "(3*z^2 - R) / R^2.5"],
    ),
}


@pytest.mark.parametrize("hole", HOLES)
@pytest.mark.parametrize("k", [0, pytest.param(1, marks=slow), pytest.param(2, marks=slow)])
def test_order_k_plus_one_round_a_hole(hole, k):
    axes, *fields = HOLES[hole]
    A, H = ([str(c).replace("R", "(x^2 + y^2 + z^2)") for c in field] for field in fields)
    case = {
        "material": [{"permeability": 1}],
        "current": [{"density": [0, 0, "sin(x)"]}],
        "boundary": applied(A),
        "exact": {"H": H, "A": A},
    }
    reports = [ddrframe.solve(case, mesh=holed(n, axes), degree=k).report for n in (8, 12)]
    assert reports[0]["mesh"]["betti"] == [1, 3 - axes, axes - 2]
    assert order(*reports) > k + 0.8


@slow
def test_the_example_iron_core_agrees_with_ngsolve():
    """The values are NGSolve's, from benchmarks/iron_core.py."""
    report = ddrframe.solve("iron-core").report
    found = report["energy"], report["energy_by_region"]["gap"], report["probes"][0]["B"][1]
    assert_allclose(found, [0.26423, 0.090571, -0.68766], rtol=0.01)
    assert not report["warnings"]
