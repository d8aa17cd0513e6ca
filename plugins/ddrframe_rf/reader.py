"""Both formats are streams of numbers in any layout, with `#` comments."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np

from ddrframe import Array, FlatCells, InputError, Mesh, MeshFile

_AGAIN = "copy or export the mesh again"


def read_pair(path: Path) -> Mesh:
    stream = _numbers(_sibling(path, ".ele"), int)
    ids, points = _nodes(_sibling(path, ".node"))
    if len(stream) < 2 or not 0 <= stream[0] < 2**53:
        raise InputError(f"the .ele file does not begin with its number of cells; {_AGAIN}")
    cell_ids, cells, regions = _polyhedra(stream) if stream[1] == 0 else _tetrahedra(stream)
    reduced = ["reduced second-order tetrahedra to their corners"] * int(stream[1] == 10)
    return Mesh(points, cells, regions, point_ids=ids, cell_ids=cell_ids, notices=reduced)


def _sibling(path: Path, suffix: str) -> Path:
    if MeshFile.suffix(path) == suffix:
        return path
    stem = (path.with_suffix("") if path.suffix.lower() == ".gz" else path).stem
    names = [stem + end for end in (suffix, suffix.upper(), suffix + ".gz")]
    return next(filter(Path.exists, map(path.with_name, names)), path.with_name(names[0]))


def _numbers(path: Path, dtype: Any) -> Array:
    file = MeshFile(path)
    file.data = re.sub(rb"#[^\r\n]*", b"", file.data)
    return file.numbers(dtype, path.name)


def _nodes(path: Path) -> tuple[Array, Array]:
    """Ids (n,) and coordinates (n, 3)."""
    stream = _numbers(path, float)
    header = stream[:4]
    if len(header) < 4 or not all(0 <= x < 2**53 and x == int(x) for x in header) or not header[0]:
        raise InputError(f"{path.name} does not begin with `vertices 3 0 0`; {_AGAIN}")
    count, dim, attributes, markers = map(int, header)
    if dim != 3:
        raise InputError(f"{path.name} holds a {dim}D mesh; mesh a volume in 3D")
    width = 4 + attributes + markers
    if len(stream) - 4 != count * width:
        fault = "is cut off" if len(stream) - 4 < count * width else "goes on"
        whole = min(count, (len(stream) - 4) // width)
        raise InputError(f"{path.name} {fault} after {whole} of its {count} vertices; {_AGAIN}")
    table = stream[4:].reshape(count, width)
    if not (abs(table[:, 0]) < 2**53).all() or (table[:, 0] % 1).any():
        raise InputError(f"{path.name} has a vertex id that is not a whole number; {_AGAIN}")
    return table[:, 0].astype(np.intp), table[:, 1:4]


def _polyhedra(stream: Array) -> tuple[Array, FlatCells, dict[int, Array]]:
    """Each length says where the next one is, so this walk cannot be done on whole arrays."""
    numbers, total = stream.clip(min=0).data, int(stream[0])
    cells: list[int] = []
    faces: list[int] = []
    at = 3
    try:
        for _ in range(total):
            count = numbers[at]
            cells.append(at)
            at += 2
            for _ in range(count):
                faces.append(at)
                at += numbers[at] + 2
    except IndexError:
        at = len(stream) + 2
    if at != len(stream) + 1:
        fault = "is cut off" if at > len(stream) else "goes on"
        where = f"at cell {stream[cells[-1] - 1]}" if cells else "after its header"
        raise InputError(
            f"the .ele file {fault} {where}, number {len(cells)} of {total}, "
            f"or a count before it is wrong; {_AGAIN}"
        )
    cell, face = np.array(cells, np.intp), np.array(faces, np.intp)
    if (few := stream[cell] < 4).any():
        first = cell[few][0]
        raise InputError(
            f"cell {stream[first - 1]} is not closed: it has {stream[first]} faces; list them all"
        )
    vertex = np.ones(len(stream), bool)
    vertex[:2] = vertex[cell] = vertex[cell - 1] = vertex[face] = vertex[face - 1] = False
    return stream[cell - 1], FlatCells(stream[cell], stream[face], stream[vertex]), {}


def _tetrahedra(stream: Array) -> tuple[Array, FlatCells, dict[int, Array]]:
    """TetGen's layout, whose last attribute is the region."""
    if stream[1] == 3:
        raise InputError("the .ele file holds triangles; mesh a volume in 3D")
    if len(stream) < 3 or stream[1] not in (4, 10) or not 0 <= stream[2] < 1000:
        raise InputError(f"the header of the .ele file is neither RF's nor TetGen's; {_AGAIN}")
    count, nodes, attributes = stream[:3].tolist()
    width = 1 + nodes + attributes
    if len(stream) - 3 != count * width:
        whole = (len(stream) - 3) // width
        raise InputError(f"the .ele file has {whole} of its {count} tetrahedra; {_AGAIN}")
    table = stream[3:].reshape(count, width)
    cells = FlatCells(np.ones(count, int), np.full(count, 4), table[:, 1:5].ravel())
    return table[:, 0], cells, MeshFile.groups({"region": table[:, -1]} if attributes else {})
