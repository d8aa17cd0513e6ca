"""From a draft to the topology of a mesh, refusing cells that are not balls."""

from __future__ import annotations

import numpy as np

from ddrframe.arrays import Array, Ragged
from ddrframe.mesh import limits
from ddrframe.mesh.draft import Draft, place
from ddrframe.mesh.geometry import Polygons, solids
from ddrframe.mesh.indexing import classes, grouped, row_maxima, row_sums, successors
from ddrframe.mesh.topology import Topology

_SPLIT = "divide it into simpler cells"


def join(draft: Draft, loops: Ragged, faces: Polygons) -> Topology:
    """Number the edges of the faces `loops`, and orient each cell."""
    _, face, _ = draft.matching
    tail, head = loops.values, loops.values[successors(loops)]
    low, high = np.minimum(tail, head), np.maximum(tail, head)
    first, edge = classes(low * len(draft.points) + high)
    edge_vertices = np.stack([low[first], high[first]], axis=1)
    face_edges = Ragged(loops.offsets, edge)
    order = np.argsort(draft.cell * len(loops) + face, kind="stable")
    cell_faces = grouped(draft.cell, face[order], len(draft.names))
    signs, edge_counts = _coherent(draft, cell_faces, face_edges, tail < head, edge_vertices)
    volume, _ = solids(faces, cell_faces, signs)
    _require_volume(draft, cell_faces, faces, volume)
    signs = signs * np.repeat(np.where(volume < 0, -1, 1), cell_faces.lengths)
    boundary = np.bincount(face) == 1
    topology = Topology(edge_vertices, loops, face_edges, cell_faces, signs, boundary)
    euler = topology.cell_vertices.lengths - edge_counts + cell_faces.lengths
    if (euler != 2).any():
        draft.refuse(np.flatnonzero(euler != 2), "has a hole or touches itself", _SPLIT)
    return topology


def _coherent(
    draft: Draft, cell_faces: Ragged, face_edges: Ragged, rising: Array, edge_vertices: Array
) -> tuple[Array, Array]:
    """Signs that make the faces of each cell point all in or all out, and its number of edges.

    Two faces that meet at an edge must run along it in opposite directions.
    """
    cell = draft.cell
    slots = face_edges.slots(cell_faces.values)
    side = np.repeat(np.arange(len(cell)), face_edges.lengths[cell_faces.values])
    keys = cell[side] * len(edge_vertices) + face_edges.values[slots]
    order = np.argsort(keys)
    keys = keys[order]
    if not np.array_equal(keys[::2], keys[1::2]) or (keys[2::2] == keys[1:-1:2]).any():
        _refuse_unpaired(draft, keys, edge_vertices)
    one, other = order[::2], order[1::2]
    a, b = side[one], side[other]
    turn = np.where(rising[slots[one]] == rising[slots[other]], np.int8(-1), np.int8(1))
    edge_counts = np.bincount(cell[a])
    signs = np.zeros(len(cell), np.int8)
    signs[cell_faces.offsets[:-1]] = 1
    while len(a):
        at_a, at_b = signs[a], signs[b]
        if (twisted := at_a * at_b == -turn).any():
            draft.refuse(cell[a[twisted]], "has a one-sided surface", "correct its faces")
        forward, backward = (at_a != 0) & (at_b == 0), (at_a == 0) & (at_b != 0)
        signs[b[forward]] = (at_a * turn)[forward]
        signs[a[backward]] = (at_b * turn)[backward]
        pending = at_a * at_b == 0
        if pending.all() and not (forward | backward).any():
            draft.refuse(cell[a], "has a cavity or is in several parts", _SPLIT)
        a, b, turn = a[pending], b[pending], turn[pending]
    return signs, edge_counts


def _refuse_unpaired(draft: Draft, keys: Array, edge_vertices: Array) -> None:
    keys, counts = np.unique(keys, return_counts=True)
    cells, edges = np.divmod(keys[counts != 2], len(edge_vertices))
    count = counts[counts != 2][0]
    edge = "its edge from {} to {}".format(*map(place, draft.points[edge_vertices[edges[0]]]))
    if count == 1:
        draft.refuse(cells, f"is not closed: {edge} is on one face only", "list all its faces")
    draft.refuse(cells, f"is not one closed surface: {edge} is on {count} of its faces", _SPLIT)


def _require_volume(draft: Draft, cell_faces: Ragged, faces: Polygons, volume: Array) -> None:
    face = cell_faces.values
    blur = limits.THIN * faces.reach + limits.ROUND_OFF * abs(faces.anchor).max(axis=0)
    least = row_sums(cell_faces, faces.area[face]) * row_maxima(cell_faces, blur[face]) / 6
    if (flat := abs(volume) <= least).any():
        draft.refuse(np.flatnonzero(flat), "has no volume", "remove it, or mesh that part again")
