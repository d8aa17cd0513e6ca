"""Timing whole processes, with their peak memory. Linux only."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

DDRFRAME = str(Path(sys.executable).with_name("ddrframe"))


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str

    @property
    def report(self) -> dict[str, Any]:
        return json.loads(self.output)


def run(command: Sequence[Any], repeats: int = 1, **variables: str) -> Run:
    """The run of median time. Each starts in an empty folder, with bytecode caches allowed."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            output, errors = Path(folder, "stdout"), Path(folder, "stderr")
            with output.open("w") as out, errors.open("w") as err:
                start = time.perf_counter()
                process = subprocess.Popen(
                    list(map(str, command)),
                    cwd=folder,
                    stdout=out,
                    stderr=err,
                    env=environment | variables,
                )
                _, status, usage = os.wait4(process.pid, 0)
                seconds = time.perf_counter() - start
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                sys.exit(f"{process.args} failed:\n{errors.read_text()}")
            runs.append(Run(seconds, usage.ru_maxrss * 1024 / 1e6, output.read_text()))
    return sorted(runs, key=lambda found: found.seconds)[repeats // 2]


def solve(
    mesh: Any, degree: int, repeats: int = 3, case: Any = "trigonometric", **variables: str
) -> Run:
    """`ddrframe solve` with its default settings, result file included."""
    command = [DDRFRAME, "solve", case, "--mesh", mesh, "--degree", degree, "--json"]
    return run(command, repeats, **variables)


def find(folder: Path, name: str) -> Path:
    """One of the paper's meshes, anywhere under a folder."""
    found = sorted(folder.resolve().rglob(f"{name}.ele"))
    return found[0] if found else sys.exit(f"there is no {name}.ele under {folder}")


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print Markdown, each row as soon as it is measured."""
    print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
