"""Time and memory of whole runs on several ranks, side by side, as Markdown.

    python benchmarks/parallel.py MESH [--degree 2] [--ranks 1 2 4] [--repeat 3]

Every process has one thread. Times are the least of the repeats, and include starting Python and
MPI, reading the mesh and writing the result. It needs the extra `petsc`, and Linux.
"""

from __future__ import annotations

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

GB = 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mesh")
    parser.add_argument("--degree", type=int, default=2)
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2, 4])
    parser.add_argument("--repeat", type=int, default=3)
    args = parser.parse_args()
    solve = ["solve", "trigonometric", "--mesh", args.mesh, "--degree", str(args.degree)]
    kinds = [(1, "multigrid"), *((ranks, "petsc") for ranks in sorted({1, *args.ranks}))]
    rounds = [[measure(n, [*solve, "--solver", s]) for n, s in kinds] for _ in range(args.repeat)]
    runs = [min(alike, key=lambda run: run["wall"]) for alike in zip(*rounds)]

    one = runs[1]
    cells, unknowns = one["mesh"]["cells"], sum(one["dimensions"].values())
    print(f"{Path(args.mesh).name}, k = {args.degree}: {cells:,} cells, {unknowns:,} unknowns\n")
    header = ["solver", "ranks", "seconds", "speed-up", "largest rank", "of one rank", "all ranks"]
    header += ["iterations: flux, potential", "error"]
    table(header, [row(run, one) for run in runs])

    ranks = max(args.ranks)
    root = json.loads(started(ranks, ["--root", args.mesh]))
    held = (sum(runs[-1]["peaks"]) - ranks * root["idle"]) / unknowns
    print(f"\nAn idle rank takes {root['idle'] / 1e6:.0f} MB, and an unknown {held:,.0f} bytes.")
    print(f"On {ranks} ranks the largest halo is {root['halo']:.1%} of its rank's faces.")
    seconds, size = root["seconds"] / cells, root["bytes"] / cells
    print(f"Rank 0 alone takes {1e6 * seconds:.0f} µs and {size / 1e3:.1f} kB for each cell.")
    print(f"That equals its share of the rest on {one['wall'] / root['seconds']:.0f} ranks.")
    most = 256 * GB / size
    print(f"It fills 256 GB at {most:.1e} cells, or {most * unknowns / cells:.1e} unknowns.")


def row(run: dict[str, Any], one: dict[str, Any]) -> list[str]:
    largest = max(run["peaks"])
    return [
        run["solver"],
        str(run["ranks"]),
        f"{run['wall']:.1f}",
        f"{one['wall'] / run['wall']:.2f}",
        f"{largest / GB:.2f} GB",
        f"{largest / max(one['peaks']):.0%}",
        f"{sum(run['peaks']) / GB:.2f} GB",
        ", ".join(str(max(run["iterations"][name])) for name in ("flux", "potential")),
        f"{run['error']:.9e}",
    ]


def table(header: list[str], rows: list[list[str]]) -> None:
    for cells in header, ["---"] * len(header), *rows:
        print(f"| {' | '.join(cells)} |")


def measure(ranks: int, arguments: list[str]) -> dict[str, Any]:
    """The report of a run, with its `wall` time and the `peaks` of its ranks' memory."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        output = started(ranks, ["--rank", folder, *arguments, "--json", "--output", f"{folder}/a"])
        wall = time.perf_counter() - start
        peaks = [int(path.read_text()) for path in Path(folder).glob("*.peak")]
    return json.loads(output) | {"wall": wall, "peaks": peaks}


def started(ranks: int, arguments: list[str]) -> str:
    """What this program prints when mpiexec starts it with these arguments."""
    variables = os.environ | {"DDRFRAME_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    if ranks > len(os.sched_getaffinity(0)):
        variables["MPIR_CVAR_ENABLE_HEAVY_YIELD"] = "1"  # else MPICH spins while it waits
    command = ["mpiexec", "-n", str(ranks), sys.executable, __file__, *arguments]
    run = subprocess.run(command, env=variables, capture_output=True, text=True)
    if run.returncode:
        sys.exit(run.stderr)
    return run.stdout


def peak() -> int:
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def as_rank(folder: str) -> int:
    """The command line, which then notes its peak memory."""
    from ddrframe.cli import main

    status = main()
    Path(folder, f"{os.getpid()}.peak").write_text(str(peak()))
    return status


def as_root(source: str) -> None:
    """What rank 0 does alone: read, divide, build the trees, and write the mesh into the result."""
    from mpi4py import MPI

    import ddrframe

    comm = MPI.COMM_WORLD
    with tempfile.TemporaryDirectory() as folder:
        ddrframe.solve("trigonometric", mesh="cubic:4", solver="petsc", comm=comm).save(
            f"{folder}/a"
        )
        idle, start = peak(), time.process_time()
        mesh = ddrframe.read_mesh(source, comm=comm)
        mesh.partition.on_root(lambda whole: whole.betti)
        ddrframe.Solution({}, {}, mesh, {}, {}).save(f"{folder}/a")
        found = {"idle": idle, "seconds": time.process_time() - start, "bytes": peak() - idle}
    between = (mesh.face_cells[:, 1] < 0) & ~mesh.boundary
    found["halo"] = mesh.partition.max(between.mean())
    if comm.rank == 0:
        print(json.dumps(found))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--rank"]:
        sys.argv.pop(1)
        sys.exit(as_rank(sys.argv.pop(1)))
    if sys.argv[1:2] == ["--root"]:
        as_root(sys.argv[2])
    else:
        main()
