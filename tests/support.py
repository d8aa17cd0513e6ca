"""What several test modules share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def shared(name):
    """A file from the folder of outside meshes and reference values, which users do not have."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}")
    return path
