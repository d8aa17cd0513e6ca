"""Polyhedral meshes: reading, checking, repairing, generating and writing them."""

from ddrframe.mesh.cells import FlatCells
from ddrframe.mesh.files import MeshFile
from ddrframe.mesh.mesh import Mesh
from ddrframe.mesh.reading import read_mesh
from ddrframe.mesh.report import mesh_facts, mesh_health
from ddrframe.mesh.writing import write_mesh

__all__ = ["FlatCells", "Mesh", "MeshFile", "mesh_facts", "mesh_health", "read_mesh", "write_mesh"]
