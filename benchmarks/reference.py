"""Solve every row of the reference tables, and compare. The exit status is 1 if one differs.

    python benchmarks/reference.py FOLDER

FOLDER holds `reference/magnetostatics.csv`, `reference/orthogonal.csv` and, under `meshes/`, the
paper's meshes. The tables' columns are mesh, degree, hcurl, hdiv, norm and error.
"""

import argparse
import csv
import logging
import sys
from pathlib import Path
from typing import Any

import ddrframe

TABLES = {"koszul": "magnetostatics.csv", "orthogonal": "orthogonal.csv"}


def difference(row: dict[str, str], **keys: Any) -> float:
    """The larger of the relative differences in the norm and in the error."""
    report = ddrframe.solve("trigonometric", degree=int(row["degree"]), **keys).report
    if any(report["dimensions"][space] != int(row[space]) for space in ("hcurl", "hdiv")):
        return float("inf")
    return max(abs(report[key] / float(row[key]) - 1) for key in ("norm", "error"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder, failed = parser.parse_args().folder, 0
    logging.getLogger("ddrframe").setLevel(logging.ERROR)  # coarse meshes warn of the current
    print(f"{'complement':11} {'mesh':28} k  degree 14  default rule")
    for complement, table in TABLES.items():
        for row in csv.DictReader((folder / "reference" / table).read_text().splitlines()):
            mesh = ddrframe.read_mesh(folder / "meshes" / f"{row['mesh']}.ele")
            keys = {"mesh": mesh, "complement": complement}
            fine = difference(row, **keys, quadrature_degree=14, tolerance=1e-11)
            default = difference(row, **keys)
            good = fine <= 1e-6 and (default <= 0.01 or mesh.counts[3] < 100)
            failed += not good
            print(
                f"{complement:11} {row['mesh']:28} {row['degree']}  {fine:9.1e}  {default:12.1e}"
                + ("" if good else "  FAILED"),
                flush=True,
            )
    print(f"{failed} rows differ by over 1e-6, or over 1 % by default on 100 cells or more")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
