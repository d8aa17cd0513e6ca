"""Finding plugins, and choosing their records by name."""

from __future__ import annotations

from typing import Any

import pluggy

from ddrframe.errors import InputError
from ddrframe.hooks import Hooks


def records(kind: str) -> dict[str, Any]:
    """The records of one hook, by name; `kind` is "complement", "mesh_reader" and so on."""
    from importlib.metadata import entry_points

    manager = pluggy.PluginManager("ddrframe")
    manager.add_hookspecs(Hooks)
    for entry in entry_points(group="ddrframe"):
        try:
            manager.register(entry.load(), entry.name)
        except ImportError:
            continue
    return {r.name: r for found in getattr(manager.hook, f"ddrframe_{kind}s")() for r in found}


def choose(kind: str, choice: Any) -> Any:
    """The record called `choice`, or `choice` itself if it is a record."""
    if not isinstance(choice, str):
        return choice
    known = records(kind)
    if choice not in known:
        raise InputError(f"unknown {kind} {choice!r}; choose from {', '.join(sorted(known))}")
    return known[choice]
