import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import ddrframe
from ddrframe import InputError
from toy import TOY, halves, notched, relabelled

POINTS = np.random.default_rng(0).random((3, 20))


def expected(x):
    return np.array([x[0] * x[1], x[2] ** 2, 1 + x[0]])


def solved(mesh, **keys):
    source = {"vector": ["x*y", "z^2", "1 + x"], "scalar": lambda x: x[1]}
    return ddrframe.solve(problem=TOY, mesh=mesh, degree=2, source=source, **keys)


@pytest.fixture
def saved(tmp_path):
    solved(halves(), length_unit=0.01, output=tmp_path / "r.vtkhdf")
    return tmp_path / "r.vtkhdf"


def test_a_loaded_solution_is_the_saved_one(tmp_path):
    solution = solved(halves(), length_unit=0.01)
    odd = {"a/b": solution["s"], ".": solution["s"], "µ%2F": solution["s"]}
    solution = replace(solution, fields={**solution.fields, **odd})
    solution.save(tmp_path / "é.h5")
    ddrframe.load(tmp_path / "é.h5").save(tmp_path / "again.h5")
    loaded = ddrframe.load(tmp_path / "again.h5")
    assert (loaded.case, loaded.report) == (solution.case, solution.report)
    assert list(loaded.fields) == list(solution.fields)
    assert (loaded["V"].unit, loaded.unknowns["s"].space) == ("m/s", "l2")
    np.testing.assert_allclose(loaded["V"](POINTS), expected(POINTS), atol=1e-12)
    np.testing.assert_array_equal(loaded.unknowns["s"].on[3], solution.unknowns["s"].on[3])
    np.testing.assert_array_equal(loaded.mesh.regions["right"], [1, 3, 5, 7])
    with pytest.raises(InputError, match="no field 'B'; choose from V, s"):
        loaded["B"]


def test_plain_h5py_evaluates_a_field_by_the_documented_layout(saved):
    with h5py.File(saved) as file:
        assert json.loads(file["report"][0])["length_unit"] == 0.01
        x, y, z = file["fields/V/axes"][5] @ (POINTS - file["centroids"][5][:, None])
        powers = [x**0, x, y, z, x * x, x * y, x * z, y * y, y * z, z * z]
        values = file["fields/V/coefficients"][5].T @ powers
    np.testing.assert_allclose(values, expected(POINTS), atol=1e-11)


@pytest.mark.parametrize("suffix", [".vtkhdf", ".vtu"])
@pytest.mark.parametrize("name", ["cubic:2", "tetrahedral:1", "voronoi:12", "notched"])
def test_vtk_reads_the_cells_and_fields(name, suffix, tmp_path):
    hdf = pytest.importorskip("vtkmodules.vtkIOHDF")
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    mesh = notched() if name == "notched" else ddrframe.read_mesh(name)
    mesh = relabelled(mesh, {("a/<b>", 7): [1], 9: [0, 1]})
    solved(mesh, output=tmp_path / f"r{suffix}")
    reader = hdf.vtkHDFReader() if suffix == ".vtkhdf" else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / f"r{suffix}"))
    reader.Update()
    grid = reader.GetOutput()

    def volume(cell):
        """By the divergence theorem on VTK's faces, which must point outward."""
        faces = (cell.GetFace(f).GetPoints().GetData() for f in range(cell.GetNumberOfFaces()))
        loops = (vtk_to_numpy(face) for face in faces)
        return sum(x[0] @ np.cross(x, np.roll(x, -1, 0)).sum(0) for x in loops) / 6

    def data(name):
        return vtk_to_numpy(grid.GetCellData().GetArray(name))

    volumes = [volume(grid.GetCell(t)) for t in range(grid.GetNumberOfCells())]
    np.testing.assert_allclose(volumes, mesh.measure(3))
    np.testing.assert_allclose(data("V").T, expected(mesh.centroid(3).T), atol=1e-12)
    np.testing.assert_allclose(data("s"), mesh.centroid(3)[:, 1])
    mask = "region_a__b_" if suffix == ".vtkhdf" else "group:7:a/<b>"
    assert (list(data("region")[:2]), list(data(mask)[:2])) == ([9, 7], [0, 1])


def test_format_version_1_still_opens():
    """This file is never to be written again. Its field is exact: A = (0, 0, xy), x in metres."""
    old = ddrframe.load(Path(__file__).with_name("result-version-1.vtkhdf"))
    points = POINTS * [[3], [3], [1]]
    x, y, z = points / 10
    np.testing.assert_allclose(old["A"](points), [0 * z, 0 * z, x * y], atol=1e-10)
    np.testing.assert_allclose(old["B"](points), [x, -y, 0 * z], atol=1e-10)
    np.testing.assert_allclose(old["H"](points), [x / 2, -y / 2, 0 * z], atol=1e-10)
    assert old.report["energy"] == pytest.approx(0.1 * 2 * 0.3**4 / 3 / 4, rel=1e-9)
    assert (old.case["length_unit"], old["B"].unit) == (0.1, "T")
    assert old.mesh.measure(3)[old.mesh.regions["notch"]] == pytest.approx([2])
    assert sum(u.size for u in old.unknowns["H"].on.values()) == old.report["dimensions"]["hcurl"]


def test_other_files_are_refused(saved):
    other = saved.with_name("other.h5")
    with pytest.raises(InputError, match="other.h5: No such file"):
        ddrframe.load(other)
    h5py.File(other, "w").close()
    for content in (other.read_bytes(), b"", b"text", saved.read_bytes()[:9000]):
        other.write_bytes(content)
        with pytest.raises(InputError, match="other.h5 is damaged, or is not a result file"):
            ddrframe.load(other)
    with h5py.File(saved, "r+") as file:
        file.attrs["ddrframe_format"] = 2
    with pytest.raises(InputError, match="format version 2.*upgrade"):
        ddrframe.load(saved)


def test_a_flipped_bit_never_gives_another_field(saved):
    good, content = ddrframe.load(saved), saved.read_bytes()
    for at in np.random.default_rng(1).integers(len(content), size=60):
        saved.write_bytes(content[:at] + bytes([content[at] ^ 16]) + content[at + 1 :])
        try:
            loaded = ddrframe.load(saved)
        except InputError:
            continue
        assert (loaded.report, loaded.unknowns["s"].on.keys()) == (good.report, {3})
        np.testing.assert_array_equal(loaded["V"](POINTS), good["V"](POINTS))


def rewrite(path, preparation):
    code = f"import ddrframe, os, sys; s = ddrframe.load(sys.argv[1]); {preparation}"
    command = [sys.executable, "-B", "-c", code + "; s.save(sys.argv[1])", str(path)]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_run_killed_while_writing_leaves_the_earlier_file(saved):
    before = saved.read_bytes()
    kill = "s.report.clear(); ddrframe.result.file.write_vtkhdf = lambda *_: os._exit(9)"
    assert rewrite(saved, kill).returncode == 9
    assert saved.read_bytes() == before


def test_a_full_disk_leaves_the_earlier_file_and_one_message(saved):
    pytest.importorskip("resource")
    before = saved.read_bytes()
    done = rewrite(saved, "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (5000, 5000))")
    assert (done.returncode, done.stderr.count("Error:")) == (1, 1)
    assert f"cannot write {saved}: File too large" in done.stderr
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (before, [saved])
