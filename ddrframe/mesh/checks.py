"""Refusing what cannot be repaired: tangled cells, overlaps and interfaces that do not match."""

from __future__ import annotations

from typing import NoReturn

import numpy as np

from ddrframe.arrays import Array, Ragged
from ddrframe.errors import InputError
from ddrframe.mesh import limits
from ddrframe.mesh.boxes import around, meeting
from ddrframe.mesh.draft import place
from ddrframe.mesh.geometry import at, dot
from ddrframe.mesh.indexing import batches, components, distinct, grouped
from ddrframe.mesh.joining import REMESH, Joined
from ddrframe.mesh.skin import Skin, cell_tolerances
from ddrframe.mesh.triangles import clashes, triangulate

_FRAGMENT = "fragment the geometry (BooleanFragments or Coherence in Gmsh) and mesh it again"
#: A rotation that no mesh is aligned with, so that rays along its last axis miss all edges.
_ASKEW = np.linalg.qr(np.sqrt([2, 3, 5, 19, 7, 11, 13, 29, 17]).reshape(3, 3))[0]


def require_valid_cells(mesh: Joined) -> None:
    """Flat faces must be simple polygons, and the surface of a cell must not cross itself."""
    draft, faces, topology = mesh.draft, mesh.faces, mesh.topology
    least = faces.reach * (limits.THIN * faces.reach + draft.round_off / 16)
    if (thin := faces.area <= least).any():
        mesh.refuse_faces(np.flatnonzero(thin), "has no area", REMESH)
    dented = np.flatnonzero(faces.dented)
    _, worst = triangulate(draft.xyz, topology.face_vertices.take(dented), at(faces.normal, dented))
    if (worst <= 0).any():
        mesh.refuse_faces(dented[worst <= 0], "crosses itself", REMESH)

    # A cell whose faces all look away from its centroid is sound. Search the others.
    face, signs = topology.cell_faces.values, topology.cell_face_signs
    height = dot(at(faces.anchor, face) - at(mesh.centroid, draft.cell), at(faces.normal, face))
    suspects = distinct(draft.cell[signs * height <= 0])
    slots = topology.cell_faces.slots(suspects)
    normals = at(faces.normal, face[slots])
    cuts, _ = triangulate(draft.xyz, topology.face_vertices.take(face[slots]), normals)
    corners, slot = at(draft.xyz, cuts.values.T), slots[cuts.rows]
    outward, cell = at(normals, cuts.rows) * signs[slot], draft.cell[slot]
    owned = grouped(suspects.searchsorted(cell), np.arange(len(slot)), len(suspects))
    tolerance = cell_tolerances(mesh)[cell]
    for rows in batches(owned):
        table = owned.table(rows)
        row, i, j = np.nonzero(slot[table][:, :, None] != slot[table][:, None])
        a, b = table[row, i], table[row, j]
        lies, dips = clashes(corners[..., a], corners[..., b], outward[:, b], tolerance[b])
        if (lies | dips).any():
            draft.refuse(cell[a[lies | dips]], "is tangled: its faces cross each other", REMESH)


def require_fit(skin: Skin) -> None:
    """The cells must fill their domain once, and be joined wherever they touch."""
    mesh = skin.mesh
    face, signs = mesh.topology.cell_faces.values, mesh.topology.cell_face_signs
    count, net = np.bincount(face), np.bincount(face, signs)
    if (bad := (count > 2) | (abs(net) > 1)).any():
        first = bad.argmax()
        cells = mesh.draft.names[mesh.draft.cell[face == first]].tolist()
        fault = "share" if count[first] > 2 else "lie on the same side of"
        raise InputError(
            f"cells {', '.join(map(str, cells[:-1][:9]))} and {cells[-1]} overlap: they {fault} "
            f"the face at {place(mesh.faces.centroid[:, first])}; if the mesh is tangled there, "
            f"smooth or refine it, and if volumes overlap, {_FRAGMENT}"
        )
    # Now the skin winds round a point once for each cell that covers it.
    if not skin.is_star:
        cuts, _ = triangulate(mesh.draft.xyz, skin.loops, skin.polygons.normal)
        _require_no_contact(skin, cuts)
        _require_no_nesting(skin, cuts)


def _refuse_overlap(skin: Skin, face: int, other: str, point: Array) -> NoReturn:
    raise InputError(
        f"cell {skin.mesh.draft.names[skin.cell[face]]} overlaps {other} near {place(point)}; "
        f"cut the volumes with each other: {_FRAGMENT}"
    )


def _require_no_contact(skin: Skin, cuts: Ragged) -> None:
    corners, face = at(skin.mesh.draft.xyz, cuts.values.T), cuts.rows
    tolerance, normal = skin.tolerance[face], at(skin.polygons.normal, face)
    boxes, names = around(corners, tolerance), skin.mesh.draft.names[skin.cell[face]]
    for a, b in meeting(boxes, boxes):
        a, b = a[face[a] != face[b]], b[face[a] != face[b]]
        near = np.minimum(tolerance[a], tolerance[b])
        lies, dips = clashes(at(corners, a), at(corners, b), at(normal, b), near)
        facing = lies & (dot(at(normal, a), at(normal, b)) < 0)
        if not (lies | dips).any():
            continue
        pair = (facing if facing.any() else lies | dips).argmax()
        both = boxes[..., [a[pair], b[pair]]]
        point = (both[0].max(axis=1) + both[1].min(axis=1)) / 2
        point[abs(point) < tolerance[[a[pair], b[pair]]].max()] = 0
        if not facing.any():
            _refuse_overlap(skin, face[a[pair]], f"cell {names[b[pair]]}", point)
        raise InputError(
            f"cells {names[a[pair]]} and {names[b[pair]]} touch near {place(point)}, but their "
            f"faces do not match, which would leave a crack; {_FRAGMENT}"
        )


def _require_no_nesting(skin: Skin, cuts: Ragged) -> None:
    """From each sheet of the skin, a ray must leave the mesh as often as it enters."""
    rims = skin.mesh.topology.face_edges.take(skin.faces)
    order = np.argsort(rims.values)
    order = order[np.bincount(rims.values)[rims.values[order]] == 2]
    sheet = components(len(rims), rims.rows[order[::2]], rims.rows[order[1::2]])
    start = distinct(sheet)
    if len(start) == 1:
        return
    xyz = skin.mesh.draft.xyz
    corners, face = at(_ASKEW @ (xyz - xyz[:, :1]), cuts.values.T), cuts.rows
    facing = np.sign(_ASKEW[2] @ skin.polygons.normal)
    origin = corners[..., cuts.offsets[start]].mean(axis=1)
    rays = around(origin[:, None], 0)
    rays[1, 2] = np.inf
    depth = -(facing[start] < 0).astype(float)
    for ray, triangle in meeting(rays, around(corners, 0)):
        x, y, z = corners[..., triangle] - origin[:, None, ray]
        weights = np.roll(x, -1, 0) * np.roll(y, -2, 0) - np.roll(x, -2, 0) * np.roll(y, -1, 0)
        weights *= np.sign(weights.sum(axis=0))
        hit = (weights > 0).all(axis=0) & ((weights * z).sum(axis=0) > 0)
        hit &= face[triangle] != start[ray]
        np.add.at(depth, ray[hit], facing[face[triangle[hit]]])
    if (depth > 0).any():
        inner = start[depth.argmax()]
        _refuse_overlap(skin, inner, "another part of the mesh", skin.polygons.centroid[:, inner])
