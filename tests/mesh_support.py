"""Small meshes built by hand, and checks that hold for every valid mesh."""

import numpy as np

from ddrframe import Mesh

CUBE = np.array([[x, y, z] for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]], float)
CUBE_FACES = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]


def boxes(*specs, joined=True):
    """Points and hexahedra of boxes given as (corner, size), sharing equal points if `joined`."""
    points = np.concatenate([np.add(corner, CUBE * size) for corner, size in specs])
    cells = np.arange(len(points))
    if joined:
        points, cells = np.unique(points, axis=0, return_inverse=True)
    return points, cells.reshape(-1, 8)


def voxels(mask, joined=True):
    return boxes(*[(corner, 1) for corner in np.argwhere(mask)], joined=joined)


def prism(polygon, heights=(0, 1)):
    """Points and the one cell above a polygon."""
    n = len(polygon)
    points = np.array([[x, y, z] for z in heights for x, y in polygon], float)
    walls = [[i, (i + 1) % n, (i + 1) % n + n, i + n] for i in range(n)]
    return points, [[list(range(n)), list(range(n, 2 * n)), *walls]]


def nested(mesh):
    return [[mesh.face_vertices[f].tolist() for f in faces] for faces in rows(mesh.cell_faces)]


def rows(ragged):
    return [ragged[i] for i in range(len(ragged))]


def rotation(seed):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]


def mixed():
    """A hexahedron, a pyramid, a wedge and a tetrahedron, with groups that overlap."""
    points = np.vstack([CUBE, [[0.5, 0.5, 2], [2, 0, 0], [2, 0, 1], [1.5, 0.2, 2]]])
    cells = [list(range(8)), [4, 5, 6, 7, 8], [1, 9, 2, 5, 10, 6], [5, 10, 6, 11]]
    regions = {('a <b> & "c"', 7): [0, 1], "fer à béton": [1, 2], 3: [3]}
    surfaces = {("floor", 2): [[0, 1, 2, 3], [1, 9, 2]], "inner": [[4, 5, 6, 7]], 9: [[1, 9, 2]]}
    return Mesh(points, cells, regions, surfaces)


def sizes(mesh, dim):
    """The measure under each label."""
    groups = mesh.regions if dim == 3 else mesh.surfaces
    return {label: round(mesh.measure(dim)[rows].sum(), 9) for label, rows in groups.items()}


def check_valid(mesh):
    """Each cell is closed and has the volume that Gauss's theorem gives, and faces are flat."""
    face, cell = mesh.cell_faces.values, mesh.cell_faces.rows
    flux = (mesh.cell_face_signs * mesh.measure(2)[face])[:, None] * mesh.normals[face]
    arm = mesh.centroid(2)[face] - mesh.centroid(3)[cell]
    moments = np.add.reduceat(flux[:, :, None] * arm[:, None], mesh.cell_faces.offsets[:-1])
    scale = mesh.diameter(3)[:, None, None] ** 3
    assert abs((moments - mesh.measure(3)[:, None, None] * np.eye(3)) / scale).max() < 1e-9
    assert (mesh.measure(3) > 0).all()
    loop = mesh.face_vertices.rows
    spoke = mesh.points[mesh.face_vertices.values] - mesh.centroid(2)[loop]
    assert (abs((spoke * mesh.normals[loop]).sum(1)) < 1e-9 * mesh.diameter(2)[loop]).all()
    assert np.array_equal(abs(np.bincount(face, mesh.cell_face_signs)), mesh.boundary)


def write_foam(mesh, case, binary=False, label=32, scalar=64):
    """The mesh as an OpenFOAM case with a patch, a cell zone and a face zone. Returns polyMesh."""
    folder = case / "constant" / "polyMesh"
    folder.mkdir(parents=True)
    order = np.lexsort((mesh.face_cells[:, 0], mesh.boundary))
    owner, neighbour = mesh.face_cells[order].T
    outward = mesh.cell_face_signs[np.unique(mesh.cell_faces.values, return_index=True)[1]]
    loops = [mesh.face_vertices[face][:: outward[face]] for face in order]
    inner = (~mesh.boundary).sum()

    def listed(values, kind=f"<i{label // 8}"):
        values = np.asarray(values, kind)
        if binary:
            return b"\n%d\n" % len(values) + b"(%b)" % values.tobytes() * bool(len(values))
        if values.ndim == 1 and len(values) > 1 and (values == values[0]).all():
            return b"%d{%d}" % (len(values), values[0])
        items = str(values.tolist()).translate(str.maketrans("[],", "()\n"))
        return f"{len(values)}{items}".encode()

    def write(name, kind, body):
        header = (
            f"/* (banner) */\nFoamFile\n{{\n format {'binary' if binary else 'ascii'};\n"
            f' arch "LSB;label={label};scalar={scalar}";\n class {kind};\n object {name};\n}}\n'
        )
        (folder / name).write_bytes(header.encode() + b"// * //\n%b\n\n// (end) //\n" % body)

    write("points", "vectorField", listed(mesh.points, f"<f{scalar // 8}"))
    if binary:
        offsets = np.cumsum([0, *map(len, loops)])
        write("faces", "faceCompactList", listed(offsets) + listed(np.concatenate(loops)))
    else:
        write("faces", "faceList", b"%d\n(\n%b\n)" % (len(loops), b"\n".join(map(listed, loops))))
    write("owner", "labelList", listed(owner))
    write("neighbour", "labelList", listed(neighbour[:inner]))
    patch = b"1(walls{type wall; inGroups List<word> 1(wall); nFaces %d; startFace %d;})"
    write("boundary", "polyBoundaryMesh", patch % (len(loops) - inner, inner))
    zone = b"2(core{type cellZone; cellLabels List<label> %b;} none{type cellZone; cellLabels %b;})"
    write("cellZones", "regIOobject", zone % (listed([0]), listed([])))
    zone = b"1(cut{type faceZone; faceLabels List<label> %b; flipMap List<bool> %b;})"
    write("faceZones", "regIOobject", zone % (listed([0, 1]), listed([0, 0], "i1")))
    return folder
