"""Plugins and problems have no privilege: they import only the core's public names."""

import ast

import pytest

import ddrframe
from support import ROOT

SOURCES = sorted(
    p for root in ("plugins", "problems", "examples") for p in (ROOT / root).rglob("*.py")
)


@pytest.mark.parametrize("package", sorted({p.relative_to(ROOT).parts[1] for p in SOURCES}))
def test_only_public_names_are_imported(package):
    used = set()
    for source in (p for p in SOURCES if package in p.parts):
        for node in ast.walk(ast.parse(source.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                used |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                used |= {alias.name for alias in node.names}
    core = {name for name in used if name.startswith("ddrframe.")}
    core = {name for name in core if not name.startswith("ddrframe.conformance")}
    assert core and core <= {f"ddrframe.{name}" for name in ddrframe.__all__}
