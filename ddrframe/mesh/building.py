"""From users' arrays to a valid mesh: the order of the checks and repairs."""

from __future__ import annotations

from typing import Any

import numpy as np

from ddrframe.arrays import Array, Ragged
from ddrframe.mesh.cells import flatten, integers, loops_of
from ddrframe.mesh.draft import Draft
from ddrframe.mesh.geometry import Polygons
from ddrframe.mesh.groups import Group, parse_groups
from ddrframe.mesh.indexing import distinct
from ddrframe.mesh.joining import join
from ddrframe.mesh.topology import Topology


def build(
    points: Any, cells: Any, regions: Any, surfaces: Any, names: Any, notices: list[str]
) -> tuple[Array, Topology, Polygons, dict[int, list[Group]]]:
    """Points, topology, face geometry and groups. Repairs are appended to `notices`."""
    counts, loops = loops_of(flatten(cells))
    cell = np.repeat(np.arange(len(counts)), counts)
    used = distinct(loops.values)
    loops = Ragged(loops.offsets, used.searchsorted(loops.values))
    points = np.asarray(points, float)[used]
    draft = Draft(points, loops, cell, np.arange(len(cell)), np.arange(len(counts)))
    loops = draft.loops.take(draft.matching[0])
    faces = Polygons.of(np.ascontiguousarray(points.T), loops)
    topology = join(draft, loops, faces)
    boundary = np.flatnonzero(topology.boundary)
    groups = {
        2: parse_groups(surfaces, lambda f: boundary[f(faces.centroid[:, boundary])]),
        3: parse_groups(regions, lambda members: distinct(integers(members, "cells"))),
    }
    return points, topology, faces, groups
