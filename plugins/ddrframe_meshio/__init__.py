"""Every other format that meshio reads."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ddrframe import MeshReader, hookimpl

if TYPE_CHECKING:
    from ddrframe import Mesh


def accepts(path: Path) -> bool:
    return path.is_file()


def read(path: Path) -> Mesh:
    from ddrframe_meshio.reader import read_file

    return read_file(path)


@hookimpl
def ddrframe_mesh_readers() -> list[MeshReader]:
    return [
        MeshReader("meshio", accepts, read, fallback=True, summary="the other formats of meshio")
    ]
