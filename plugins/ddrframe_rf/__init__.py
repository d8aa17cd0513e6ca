"""Pairs of `.node` and `.ele` files: the RF format of polyhedra, and TetGen's."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ddrframe import MeshReader, hookimpl

if TYPE_CHECKING:
    from ddrframe import Mesh


def accepts(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith((".ele", ".node"))


def read(path: Path) -> Mesh:
    from ddrframe_rf.reader import read_pair

    return read_pair(path)


@hookimpl
def ddrframe_mesh_readers() -> list[MeshReader]:
    return [MeshReader("rf", accepts, read, summary="RF polyhedra and TetGen (.ele with .node)")]
