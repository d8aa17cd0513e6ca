"""The paper's test against values from two independent programs."""

import csv

import pytest

import ddrframe
from support import shared

TABLES = {"koszul": "magnetostatics", "orthogonal": "orthogonal"}
CUBES, TETRAHEDRA, VORONOI = "Cubic-Cells/gcube_", "Tetgen-Cube-0/cube.", "Voro-small-0/voro-"


def compare(complement, mesh, degree, within, **keys):
    with shared(f"reference/{TABLES[complement]}.csv").open() as file:
        (row,) = (
            r for r in csv.DictReader(file) if (r["mesh"], r["degree"]) == (mesh, str(degree))
        )
    path = shared(f"meshes/{mesh}.ele")
    report = ddrframe.solve(
        "trigonometric", mesh=path, degree=degree, complement=complement, **keys
    ).report
    assert report["dimensions"] == {"hcurl": int(row["hcurl"]), "hdiv": int(row["hdiv"])}
    for key in "norm", "error":
        assert report[key] == pytest.approx(float(row[key]), rel=within)


@pytest.mark.parametrize(
    ("complement", "mesh", "degree"),
    [("koszul", m, k) for m in (CUBES + "2x2x2", TETRAHEDRA + "1", VORONOI + "2") for k in range(4)]
    + [("orthogonal", VORONOI + "2", k) for k in (1, 2)]
    + [("orthogonal", TETRAHEDRA + "2", 1)],
)
def test_reference_values_with_a_fine_quadrature(complement, mesh, degree):
    compare(complement, mesh, degree, 1e-6, quadrature_degree=14, tolerance=1e-11)


@pytest.mark.parametrize(
    ("complement", "mesh", "degree"),
    [("koszul", m, k) for m in (TETRAHEDRA + "2", VORONOI + "4") for k in range(3)]
    + [("koszul", CUBES + "8x8x8", 0), ("orthogonal", TETRAHEDRA + "2", 1)],
)
def test_reference_values_with_the_default_quadrature(complement, mesh, degree):
    compare(complement, mesh, degree, 0.01)
