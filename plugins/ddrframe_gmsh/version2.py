"""Format 2.2: each element carries its physical tag, and is listed again for each further one."""

from __future__ import annotations

import numpy as np

from ddrframe import Array, MeshFile
from ddrframe_gmsh.elements import NODES, SHAPES, Elements, unknown_type
from ddrframe_gmsh.section import Section


def _count(section: Section) -> int:
    count = section.file.count(section.name)
    if section.binary:
        section.file.line()
    return count


def nodes(section: Section) -> tuple[Array, Array]:
    """Ids (n,) and coordinates (n, 3)."""
    count = _count(section)
    if section.name == "$ParametricNodes":
        return _parametric_nodes(section, count)
    if section.binary:
        record = [("id", section.binary["int"]), ("point", section.binary["real"], 3)]
        table = section.file.binary(record, count, section.name)
        return table["id"], table["point"]
    table = section.take("real", 4 * count).reshape(count, 4)
    return section.whole(table[:, 0]), table[:, 1:]


def _parametric_nodes(section: Section, count: int) -> tuple[Array, Array]:
    """Each is followed by its entity, and on a curve or a surface by its parameters there."""
    ids, points = [], []
    for _ in range(count):
        ids.append(section.one("int"))
        points.append(section.take("real", 3))
        section.take("real", section.take("int", 2)[0] % 3)
    return np.array(ids), np.reshape(points, (-1, 3))


def elements(section: Section) -> Elements:
    count, stream = _count(section), section.rest()
    try:
        ids, types, tags, starts = (_binary if section.binary else _text)(stream, count)
    except KeyError as error:
        raise unknown_type(error.args[0]) from None
    except IndexError:
        raise section.error(f"does not hold the {count} elements that it announces") from None
    if not section.binary:
        section.take("int", len(stream))
    physical = np.where(tags > 0, abs(stream[starts - tags]), 0)
    dim, corners, _ = SHAPES[:, types]
    kept, row = np.arange(count), np.arange(count)
    if len(MeshFile.groups({"physical": physical[dim == 3]})) > 1:
        kept, row = _without_copies(stream, starts, np.where(dim == 3, corners, 0), physical)
    groups = MeshFile.groups({"physical": 4 * physical + dim})
    by_tag = {(key % 4, key // 4): row[rows] for key, rows in groups.items() if key >= 4}
    return Elements(ids[kept], types[kept], starts[kept], stream, by_tag)


def _text(stream: Array, count: int) -> tuple[Array, Array, Array, Array]:
    """Ids, types, numbers of tags and starts of the nodes. A record is `id type n tags nodes`."""
    numbers, heads, at = stream.clip(min=0).data, [], 0
    for _ in range(count):
        heads.append(at)
        at += 3 + numbers[at + 2] + NODES[numbers[at + 1]]
    head = np.array(heads, np.intp)
    if at != len(stream) or (stream[head + 2] < 0).any():
        raise IndexError
    return stream[head], stream[head + 1], stream[head + 2], head + 3 + stream[head + 2]


def _binary(stream: Array, count: int) -> tuple[Array, Array, Array, Array]:
    """The same, from blocks of `type elements n` and then `id tags nodes` for each element."""
    numbers, heads, at = stream.clip(min=0).data, [], 0
    while at < len(stream):
        heads.append(at)
        at += 3 + numbers[at + 1] * (1 + numbers[at + 2] + NODES[numbers[at]])
    header = stream[np.array(heads, np.intp) + np.arange(3)[:, None]]
    if at != len(stream) or (header < 0).any() or header[1].sum() != count:
        raise IndexError
    types, _, tags = np.repeat(header, header[1], axis=1)
    width = 1 + tags + SHAPES[2, types]
    first = np.cumsum(width) - width + 3 * np.repeat(np.arange(len(heads)) + 1, header[1])
    return stream[first], types, tags, first + 1 + tags


def _without_copies(
    stream: Array, starts: Array, corners: Array, physical: Array
) -> tuple[Array, Array]:
    """The elements to keep, and the row among them of each one.

    A cell that is twice in the same group is a fault, which is left for the mesh to report.
    """
    key = np.where(corners == 0, np.arange(len(starts)), 0).astype(np.uint64)
    for corner in range(8):
        node = stream.take(starts + corner, mode="clip").astype(np.uint64)
        key = (key ^ key >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15)
        key += (node + np.uint64(1 << 40)) * (corner < corners)
    order = np.lexsort((physical, key))
    again = np.diff(key[order]) == 0
    if (again & (np.diff(physical[order]) == 0)).any():
        again[:] = False
    new = np.concatenate([[True], ~again])
    first = np.empty(len(key), np.intp)
    first[order] = np.minimum.reduceat(order, np.flatnonzero(new))[np.cumsum(new) - 1]
    kept = np.flatnonzero(first == np.arange(len(key)))
    return kept, kept.searchsorted(first)
