"""The six hooks, and the named records that they return.

Each hook is called once, without arguments, and returns a list of records. What a record holds
works on whole batches of entities.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from ddrframe.arrays import Array
    from ddrframe.case import Key, Outcome, Setup, Table
    from ddrframe.complex import DeRhamComplex
    from ddrframe.mesh import Mesh
    from ddrframe.polynomials import Basis, Shapes
    from ddrframe.systems import MixedSystem, PositiveSystem

hookspec = pluggy.HookspecMarker("ddrframe")
hookimpl = pluggy.HookimplMarker("ddrframe")


@dataclass(frozen=True)
class Record:
    """What users choose by `name`. `ddrframe plugins` prints the `summary`."""

    name: str
    summary: str = field(default="", kw_only=True)


@dataclass(frozen=True)
class SpaceKind(Record):
    """`build(dr)` returns a space made from the four of the complex `dr`."""

    build: Callable[[DeRhamComplex], Any]


@dataclass(frozen=True)
class Complement(Record):
    """Complements of G^k(T) and of R^k(Y) in the vector polynomials of degree k.

    Both functions take a `Basis` of n entities of dimension d and a degree k >= 1. They return
    independent rows that span the complement, (n, rows, d * basis.size(k)). `of_gradients` is
    called on cells, and `of_curls` on faces and cells. `promises` holds those of the paper's
    properties that not every complement has: "hierarchical" and "commutation".
    """

    of_gradients: Callable[[Basis, int], Array]
    of_curls: Callable[[Basis, int], Array]
    promises: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Integrator(Record):
    """Integration on a batch of n faces or cells.

    `gram(shapes)` returns the integrals of products of two local monomials up to `shapes.degree`,
    (n, p, p). `quadrature(shapes, degree)` returns points in local coordinates (d, n, q) and
    weights (n, q) that are exact up to `degree`, for users' functions.
    """

    gram: Callable[[Shapes], Array]
    quadrature: Callable[[Shapes, int], tuple[Array, Array]]


@dataclass(frozen=True)
class Solver(Record):
    """Inverses, exact or not, of the two kinds of linear system.

    `positive(system, options)` prepares, and returns `solve(load, reduction) -> x`, which should
    reduce the error by that factor. `mixed(system, options)` returns `solve(f, load, reduction) ->
    (H, A)`. Without it, the core solves the mixed system through exactness, by three solves with
    `positive`. Either way the core refines the answer and checks its residual.
    `distributed` says whether the solver works on more than one rank.
    """

    positive: Callable[[PositiveSystem, Mapping[str, Any]], Callable[..., Any]]
    mixed: Callable[[MixedSystem, Mapping[str, Any]], Callable[..., Any]] | None = None
    distributed: bool = False


@dataclass(frozen=True)
class Problem(Record):
    """An equation: the keys of its case file, and `solve(setup)`.

    `keys` maps names at the top of a case file to a `Key` or a `Table`. `examples` is a folder of
    case files. `memory(dr)` estimates a run's bytes from the complex, before anything is computed.
    `defaults` replaces the defaults of the common keys, such as `stabilisation_factor`.
    `order(k)` is the order that theory gives the reported error.
    """

    solve: Callable[[Setup], Outcome]
    keys: Mapping[str, Key | Table]
    examples: Path | None = None
    distributed: bool = True
    memory: Callable[[DeRhamComplex], float] | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)
    order: Callable[[int], int] = lambda k: k + 1


@dataclass(frozen=True)
class MeshReader(Record):
    """`read(path)` returns the mesh in a file or folder for which `accepts(path)` is true.

    A `fallback` reader is asked only when no other accepts the path.
    """

    accepts: Callable[[Path], bool]
    read: Callable[[Path], Mesh]
    fallback: bool = False


class Hooks:
    """The specifications, found through the entry-point group `ddrframe`."""

    @hookspec
    def ddrframe_spaces(self) -> list[SpaceKind]:  # type: ignore[empty-body]
        """Spaces, for `DeRhamComplex.space`."""

    @hookspec
    def ddrframe_complements(self) -> list[Complement]:  # type: ignore[empty-body]
        """Polynomial complements."""

    @hookspec
    def ddrframe_integrators(self) -> list[Integrator]:  # type: ignore[empty-body]
        """Ways to integrate on faces and cells."""

    @hookspec
    def ddrframe_solvers(self) -> list[Solver]:  # type: ignore[empty-body]
        """Linear solvers."""

    @hookspec
    def ddrframe_problems(self) -> list[Problem]:  # type: ignore[empty-body]
        """Equations."""

    @hookspec
    def ddrframe_mesh_readers(self) -> list[MeshReader]:  # type: ignore[empty-body]
        """Mesh formats."""
