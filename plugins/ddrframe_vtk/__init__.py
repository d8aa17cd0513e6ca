"""VTK's unstructured grids, XML and legacy, with polyhedra among standard cells."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ddrframe import MeshReader, hookimpl

if TYPE_CHECKING:
    from ddrframe import Mesh


def accepts(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith((".vtu", ".pvtu", ".vtk", ".vtp"))


def read(path: Path) -> Mesh:
    from ddrframe import MeshFile
    from ddrframe_vtk import grid, legacy, markup

    pieces = legacy.pieces(path) if MeshFile.suffix(path) == ".vtk" else markup.pieces(path)
    return grid.assemble(pieces)


@hookimpl
def ddrframe_mesh_readers() -> list[MeshReader]:
    return [MeshReader("vtk", accepts, read, summary="VTK unstructured grids (.vtu, .pvtu, .vtk)")]
