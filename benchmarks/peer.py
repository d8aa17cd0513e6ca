"""ddrframe beside HArDCore3D, the paper's C++ code, on the paper's test and meshes.

python benchmarks/peer.py MESHES [PATH/TO/ddr-magnetostatics]
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from processes import find, run, solve, table

CASES = (
    "voro-8:1 voro.6:2 voro-12:1 voro-4:3 cube.6:2 gcube_16x16x16:1 "
    "voro-12:0 voro-4:2 gcube_8x8x8:1 voro-4:1 cube.2:3 gcube_2x2x2:4 gcube_16x16x16:0"
)


def rows(meshes: Path, program: Path | None, cases: list[str]) -> Iterator[list[Any]]:
    for name, degree in (case.split(":") for case in cases):
        mesh = find(meshes, name)
        ours = solve(mesh, int(degree))
        row = [
            f"`{name}`",
            degree,
            f"{ours.seconds:.2f}",
            f"{ours.megabytes:.0f}",
            f"{ours.report['error']:.3e}",
        ]
        if program:
            options = ["-m", mesh.with_suffix(""), "-k", degree, "-s", 3, "--solver", "PardisoLU"]
            peer = run([program.resolve(), *options])
            if "using Pardiso" not in peer.output or "reverting" in peer.output:
                raise SystemExit(f"{program} was built without MKL PARDISO")
            error = float(re.findall(r"Hcurl-Hdiv error (\S+)", peer.output)[0])
            row += [f"{peer.seconds:.1f}", f"{peer.megabytes:.0f}", f"{error:.3e}"]
            row += [f"{peer.seconds / ours.seconds:.1f}", f"{peer.megabytes / ours.megabytes:.1f}"]
        yield row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meshes", type=Path, help="a folder that holds the paper's meshes")
    parser.add_argument("program", type=Path, nargs="?", help="HArDCore3D's ddr-magnetostatics")
    parser.add_argument("--cases", nargs="+", default=CASES.split(), metavar="MESH:K")
    args = parser.parse_args()
    header = ["mesh", "k", "s", "MB", "error"]
    if args.program:
        header += ["peer s", "peer MB", "peer error", "time ratio", "memory ratio"]
    solve("cubic:8", 1, repeats=1)  # fills the bytecode caches
    table(header, rows(args.meshes, args.program, args.cases))
