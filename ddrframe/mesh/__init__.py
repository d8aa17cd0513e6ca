"""Polyhedral meshes: reading, checking, repairing, generating and writing them."""

from ddrframe.mesh.cells import FlatCells
from ddrframe.mesh.files import MeshFile
from ddrframe.mesh.mesh import Mesh
from ddrframe.mesh.reading import read_mesh

__all__ = ["FlatCells", "Mesh", "MeshFile", "read_mesh"]
