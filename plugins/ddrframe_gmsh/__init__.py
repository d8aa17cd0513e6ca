"""Gmsh's formats 2.2 and 4.1, text and binary, with their physical groups."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ddrframe import MeshReader, hookimpl

if TYPE_CHECKING:
    from ddrframe import Mesh


def accepts(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith((".msh", ".msh2", ".msh4", ".gmsh"))


def read(path: Path) -> Mesh:
    from ddrframe_gmsh.reader import read_msh

    return read_msh(path)


@hookimpl
def ddrframe_mesh_readers() -> list[MeshReader]:
    return [MeshReader("gmsh", accepts, read, summary="Gmsh 2.2 and 4.1 (.msh)")]
