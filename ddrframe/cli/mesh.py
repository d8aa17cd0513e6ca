"""Print the facts and health of a mesh, or convert it."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ddrframe.cli import options
from ddrframe.cli.terminal import Answer, table
from ddrframe.progress import Clock, stage


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("mesh", metavar="M", help=options.MESH)
    parser.add_argument("--output", metavar="FILE", type=Path, help="write it, as the suffix says")


def run(args: Namespace, clock: Clock) -> Answer:
    from ddrframe.mesh import mesh_facts, mesh_health, read_mesh, write_mesh
    from ddrframe.result.solution import jsonable
    from ddrframe.result.writing import check_targets

    if args.output:
        check_targets([args.output], [args.mesh])
    with stage("mesh"):
        mesh = read_mesh(args.mesh)
    with stage("health"):
        facts = jsonable(mesh_facts(mesh) | mesh_health(mesh))
    if args.output:
        with stage("write"):
            write_mesh(mesh, args.output)
    return Answer(facts, table((key.replace("_", " "), value) for key, value in facts.items()))
