"""The Discrete de Rham method on polyhedral meshes. The public names are those in `__all__`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Each name is imported on first use, so that the command line starts without NumPy.
_HOMES = {
    "Array": "arrays",
    "FlatCells": "mesh",
    "Mesh": "mesh",
    "MeshFile": "mesh",
    "read_mesh": "mesh",
    "InputError": "errors",
    "SolveError": "errors",
    "Complement": "hooks",
    "Integrator": "hooks",
    "MeshReader": "hooks",
    "Problem": "hooks",
    "Solver": "hooks",
    "SpaceKind": "hooks",
    "hookimpl": "hooks",
    "CurlEigenSystem": "systems",
    "DiffusionSystem": "systems",
    "MixedSystem": "systems",
    "PositiveSystem": "systems",
    "Settings": "systems",
    "Blocks": "algebra.blocks",
    "inverse_factor": "algebra.dense",
    "DeRhamComplex": "complex",
    "Piecewise": "piecewise",
    "Basis": "polynomials",
    "Shapes": "polynomials",
    "Coefficient": "spaces.coefficient",
    "Field": "field",
    "register": "registry",
    "Key": "case",
    "Table": "case",
    "Setup": "case",
    "Outcome": "case",
    "solve": "run",
    "Solution": "result.solution",
    "load": "result.file",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from ddrframe.algebra.blocks import Blocks as Blocks
    from ddrframe.algebra.dense import inverse_factor as inverse_factor
    from ddrframe.arrays import Array as Array
    from ddrframe.case import Key as Key
    from ddrframe.case import Outcome as Outcome
    from ddrframe.case import Setup as Setup
    from ddrframe.case import Table as Table
    from ddrframe.complex import DeRhamComplex as DeRhamComplex
    from ddrframe.errors import InputError as InputError
    from ddrframe.errors import SolveError as SolveError
    from ddrframe.field import Field as Field
    from ddrframe.hooks import Complement as Complement
    from ddrframe.hooks import Integrator as Integrator
    from ddrframe.hooks import MeshReader as MeshReader
    from ddrframe.hooks import Problem as Problem
    from ddrframe.hooks import Solver as Solver
    from ddrframe.hooks import SpaceKind as SpaceKind
    from ddrframe.hooks import hookimpl as hookimpl
    from ddrframe.mesh import FlatCells as FlatCells
    from ddrframe.mesh import Mesh as Mesh
    from ddrframe.mesh import MeshFile as MeshFile
    from ddrframe.mesh import read_mesh as read_mesh
    from ddrframe.piecewise import Piecewise as Piecewise
    from ddrframe.polynomials import Basis as Basis
    from ddrframe.polynomials import Shapes as Shapes
    from ddrframe.registry import register as register
    from ddrframe.result.file import load as load
    from ddrframe.result.solution import Solution as Solution
    from ddrframe.run import solve as solve
    from ddrframe.spaces.coefficient import Coefficient as Coefficient
    from ddrframe.systems import CurlEigenSystem as CurlEigenSystem
    from ddrframe.systems import DiffusionSystem as DiffusionSystem
    from ddrframe.systems import MixedSystem as MixedSystem
    from ddrframe.systems import PositiveSystem as PositiveSystem
    from ddrframe.systems import Settings as Settings
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'ddrframe' has no attribute {name!r}")
        return getattr(import_module(f"ddrframe.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
