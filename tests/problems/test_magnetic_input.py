"""Meshes as users save them, the rules of a case, and the messages for bad ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ddrframe
from ddrframe import InputError
from grids import centroids
from support import shared

MU0 = 4e-7 * np.pi
UNIFORM = [{"type": "potential", "value": [0, 0, "y"]}]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("name", "volume", "betti"),
    [
        ("faults/duplicated-points.msh", 2, [1, 0, 0]),
        ("faults/hanging-nodes.vtu", 2, [1, 0, 0]),
        ("faults/inverted-cells.msh", 2, [1, 0, 0]),
        ("faults/warped-hexahedra.vtu", 1, [1, 0, 0]),
        ("faults/collapsed-hexahedra.vtu", 1, [1, 0, 0]),
        ("faults/mixed-polyhedra.vtu", 6, [1, 0, 0]),
        ("faults/groups-2.2.msh", 2, [1, 0, 0]),
        ("faults/groups-4.1.msh", 2, [1, 0, 0]),
        ("faults/groups-save-all.msh", 2, [1, 0, 0]),
        ("faults/void.msh", 26, [1, 0, 1]),
        ("faults/tunnel.msh", 8, [1, 1, 0]),
        ("field/cylinder_hex.msh", 116.366153, [1, 0, 0]),
        ("field/nested_cubes.msh", 1, [1, 0, 0]),
        ("field/polyhedron2pieces.vtu", 8 / 3, None),
        slow("field/tet-hexa.1.msh", 18, [1, 0, 0]),
        slow("field/OpenFOAM_hex_cube", None, [1, 0, 0]),
        slow("field/pebi3d_with_properties.vtu", 1, [1, 0, 0]),
        slow("field/faultx2_8x8x6.vtk", None, None),
        slow("field/circular_hole.msh", 3375, None),
    ],
)
def test_a_uniform_field_is_exact_on_any_valid_mesh(name, volume, betti):
    solution = ddrframe.solve(mesh=shared(name), boundary=UNIFORM)
    report = solution.report
    B = solution["B"](centroids(solution), np.arange(report["mesh"]["cells"]))
    assert abs(B.T - [1, 0, 0]).max() < 1e-6
    assert_allclose(report["energy"], (volume or report["mesh"]["volume"]) / (2 * MU0), rtol=1e-6)
    assert betti in (None, report["mesh"]["betti"])


def test_a_sliver_does_not_stall_the_default_solver():
    """One tetrahedron is split at a point that is 1e-4 of its height above a face."""
    mesh = ddrframe.read_mesh("tetrahedral:3")
    cells = mesh.cell_vertices.values.reshape(-1, 4)
    point = [0.3333, 0.3333, 0.3333, 1e-4] @ mesh.points[cells[80]]
    pieces = np.where(np.eye(4), len(mesh.points), cells[80])
    mesh = ddrframe.Mesh([*mesh.points, point], np.vstack([np.delete(cells, 80, 0), pieces]))
    report = ddrframe.solve(mesh=mesh, boundary=UNIFORM).report
    assert_allclose(report["energy"], 1 / (2 * MU0), rtol=1e-8)


def two_cubes():
    """Side by side along x. The surface "interface" lies between them."""
    points = [(x, y, z) for x in range(3) for y, z in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    regions = {("left", 1): [0], ("right", 2): [1]}
    surfaces = {"interface": [[4, 5, 6, 7]], "end": [[8, 9, 10, 11]]}
    return ddrframe.Mesh(points, np.array([range(8), range(4, 12)]), regions, surfaces)


@pytest.mark.parametrize(
    "material",
    [
        [{"region": "right", "relative_permeability": 5}],
        [{"region": [2], "permeability": "5*mu0"}],
        [{"where": "x > 1", "relative_permeability": [5, 2, 3]}],
        [{"relative_permeability": 5}, {"region": "left"}],
        [{"remanence": [1, 2, 3]}, {"relative_permeability": "where(x > 1, 5, 1)"}],
    ],
    ids=["name", "number", "condition", "back to vacuum", "replaced whole"],
)
def test_ways_to_say_one_material(material):
    output = {"flux": ["interface", "end"]}
    report = ddrframe.solve(
        mesh=two_cubes(), material=material, boundary=UNIFORM, output=output
    ).report
    energies = [report["energy_by_region"][name] for name in ("left", "right")]
    assert_allclose(energies, [1 / (2 * MU0), 1 / (10 * MU0)], rtol=1e-8)
    assert_allclose([flux["B"] for flux in report["flux"].values()], 1, rtol=1e-8)


def test_a_case_without_sources_has_no_field():
    report = ddrframe.solve(mesh="cubic:2").report
    assert (report["energy"], report["residual"], report["warnings"]) == (0, 0, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[material]]\nregion = "rigth"', r"line 2, material\[1\].region: .*did you mean 'right'"),
        ('[[material]]\nwhere = "x > 5"', "line 2, .*matches no cell.*x from 0.5 to 1.5"),
        ('[[boundary]]\nregion = "interface"\ntype = "flux-normal"', "line 2, .*interior faces"),
        ('[[boundary]]\nwhere = "x == 1"\ntype = "flux-normal"', "matches no boundary face"),
        ('[[boundary]]\ntype = "flux-normal"\nvalue = [0, 0, 1]', "line 3, .*takes no value"),
        ("[[material]]\nrelative_permeability = 0", "line 2, .*not positive definite"),
        ('[[material]]\npermeability = "x - 0.5"', "line 2, .*not positive definite"),
        ("[[material]]\npermeability = [[1, 2, 0], [2, 1, 0], [0, 0, 1]]", "not positive definite"),
        ("[[material]]\npermeability = [[2, 1, 0], [0, 2, 0], [0, 0, 1]]", "a symmetric tensor"),
        ("[[material]]\npermeability = 1\nrelative_permeability = 1", "not both"),
        ('[[current]]\ndensity = [0, 0, "sqrt(x - 1)"]', r"line 2, .*NaN at \(0\.\d+, "),
        ('[[material]]\nremanence = [0, 0, "log(-x)"]', "line 2, .*NaN"),
        ("[output]\nprobes = [[3, 0, 0]]", "line 2, output.probes: .*outside"),
    ],
)
def test_a_bad_case_gets_one_message_with_its_place(text, message, tmp_path):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=message) as raised:
        ddrframe.solve(tmp_path / "bad.toml", mesh=two_cubes())
    assert "bad.toml" in str(raised.value)
