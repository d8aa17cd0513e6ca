"""Other projects' meshes, and small faulty ones, against their known answers."""

import pytest

from ddrframe import InputError, Mesh, read_mesh
from mesh_support import check_valid, nested, rotation, sizes
from support import shared

ANSWERS = {
    "field/cylinder_hex.msh": (80, 116.366153, "higher-order"),
    "field/circular_hole.msh": (30614, 3375, None),
    "field/nested_cubes.msh": (520, 1, None),
    "field/tet-hexa.1.msh": (1326, 18, None),
    "field/pebi3d_with_properties.vtu": (1630, 1, None),
    "field/polyhedron2pieces.vtu": (4, 8 / 3, None),
    "field/OpenFOAM_hex_cube": (1000, 1000, None),
    "faults/duplicated-points.msh": (54, 2, "merged"),
    "faults/hanging-nodes.vtu": (5, 2, "hanging"),
    "faults/inverted-cells.msh": (200, 2, None),
    "faults/warped-hexahedra.vtu": (27, 1, "warped"),
    "faults/collapsed-hexahedra.vtu": (16, 1, "repeated vertices"),
    "faults/mixed-polyhedra.vtu": (4, 6, None),
    "faults/void.msh": (163, 26, None),
    "faults/tunnel.msh": (72, 8, None),
}
BETTI = {"polyhedron2pieces": (2, 0, 0), "void": (1, 0, 1), "tunnel": (1, 1, 0)}


@pytest.mark.parametrize("name", ANSWERS)
def test_cells_volume_and_topology(name):
    cells, volume, notice = ANSWERS[name]
    mesh = read_mesh(shared(name))
    check_valid(mesh)
    assert (mesh.counts[3], mesh.betti) == (cells, BETTI.get(shared(name).stem, (1, 0, 0)))
    assert mesh.volume == pytest.approx(volume, 1e-8)
    assert notice in mesh.notices[0] if notice else not mesh.notices


def test_warped_polyhedra():
    mesh = read_mesh(shared("field/faultx2_8x8x6.vtk"))
    check_valid(mesh)
    assert (mesh.counts[3], mesh.betti) == (384, (1, 0, 0))
    assert mesh.volume == pytest.approx(3.85e8, 0.005)  # it depends on how the faces are split


@pytest.mark.parametrize("name", ["2.2", "4.1", "save-all"])
def test_entities_in_two_groups(name):
    mesh = read_mesh(shared(f"faults/groups-{name}.msh"))
    assert (mesh.counts[3], mesh.notices) == (200, [])
    assert sizes(mesh, 3) == {"all": 2, "left": 1, "right": 1, 1: 2, 2: 1, 3: 1}
    assert sizes(mesh, 2) == {"ends": 2, "inlet": 1, "interface": 1, 4: 2, 5: 1, 6: 1}
    assert not mesh.boundary[mesh.surfaces["interface"]].any()


def test_cell_data_follows_polyhedra_of_mixed_sizes():
    assert sizes(read_mesh(shared("faults/mixed-polyhedra.vtu")), 3) == {1: 3, 2: 1, 3: 0.5, 4: 1.5}


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("mismatched-interface.msh", r"near \(1, .*do not match.*fragment"),
        ("overlap.msh", "overlaps.*near.*fragment"),
        ("flat-cell.vtu", "cell 1 .*no volume"),
        ("surface-only.msh", "surface.*Physical Volume"),
    ],
)
def test_refusals(name, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read_mesh(shared(f"faults/{name}"))


@pytest.mark.parametrize(
    "name",
    [
        "Voro-small-0/voro-6",
        "Voro-small-1/voro.6",
        pytest.param("Voro-small-0/voro-16", marks=pytest.mark.slow),
    ],
)
def test_the_papers_meshes_need_no_repair_in_any_frame(name):
    mesh = read_mesh(shared(f"meshes/{name}.ele"))
    cells = nested(mesh)
    for scale, shift in [(1, 0), (1e-6, 0), (1e6, 0), (1, 2e6)]:
        moved = Mesh(mesh.points @ rotation(4) * scale + shift, cells)
        assert (moved.counts, moved.notices) == (mesh.counts, [])
