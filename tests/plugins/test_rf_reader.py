import pytest

from ddrframe import InputError, read_mesh
from support import shared

NODE = "# é\n4 3 0 0\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 6.0D+00\n"
ELE = "1 0\n1 4 # one cell\n1 3 1 2 3\n2 3 1 2 4 3 3 1 3 4\n4 3\n2 3 4\n"


def read(folder, node=NODE, ele=ELE, **how):
    (folder / "a.1.node").write_text(node, **{"encoding": "utf-8", **how})
    (folder / "a.1.ele").write_text(ele, **{"encoding": "utf-8", **how})
    return read_mesh(folder / "a.1.ele")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_editor(tmp_path, encoding, newline):
    assert read(tmp_path, encoding=encoding, newline=newline).volume == pytest.approx(1)


def test_tetgen_with_regions(tmp_path):
    node = "4 3 0 1\n0 0 0 0 1\n1 1 0 0 1\n2 0 1 0 1\n3 0 0 6 1\n"
    mesh = read(tmp_path, node, "1 4 1\n0 0 1 2 3 -10\n")
    assert (mesh.volume, list(mesh.regions)) == (pytest.approx(1), [-10])


@pytest.mark.parametrize(
    ("node", "ele", "cause"),
    [
        (NODE, ELE[:-4], "cut off at cell 1"),
        (NODE, ELE + "7", "goes on"),
        (NODE, ELE.replace("2 3 4\n", "2 3 9\n"), "cell 1 uses vertex 9"),
        (NODE, ELE.replace("2 3 4\n", "2 3 1\n"), "cell 1 .*closed"),
        (NODE, ELE.replace("1 0", "999999999999 0"), "cut off"),
        (NODE, ELE.replace("4 3\n", "4 x\n"), "line 5: 'x' is not a whole number"),
        (NODE[:-10], ELE, "cut off after 3 of its 4"),
        (NODE.replace("6.0D+00", "6,0"), ELE, "line 6.*decimals with a point"),
        (NODE.replace("4 3 0", "4 2 0"), ELE, "2D"),
        ("", ELE, "does not begin"),
    ],
    ids=range(10),
)
def test_faults_are_named(tmp_path, node, ele, cause):
    with pytest.raises(InputError, match=f"a.1.ele: .*{cause}"):
        read(tmp_path, node, ele)


def test_a_missing_partner(tmp_path):
    (tmp_path / "a.node").write_text("")
    with pytest.raises(InputError, match="a.ele is missing"):
        read_mesh(tmp_path / "a.node")


@pytest.mark.parametrize(
    ("name", "edges"),
    [("Cubic-Cells/gcube_16x16x16", 3 * 16 * 17**2), ("Tetgen-Cube-0/cube.6", 3965)],
)
def test_the_papers_meshes(name, edges):
    mesh = read_mesh(shared(f"meshes/{name}.ele"))
    assert (mesh.counts[1], mesh.volume, mesh.notices) == (edges, pytest.approx(1), [])
