"""Magnetostatics: iron, magnets, coils and applied fields in; B, H, A and the energy out."""

from pathlib import Path

from ddrframe import Key, MixedSystem, Problem, Table, hookimpl
from ddrframe_magnetostatics.scheme import magnetostatics

__all__: list[str] = []

TENSOR, VECTOR = Key("tensor"), Key("vector")
NEEDED = Key("vector", required=True)
KEYS = {
    "material": Table(
        {"permeability": TENSOR, "relative_permeability": TENSOR, "remanence": VECTOR}, on="cells"
    ),
    "current": Table({"density": NEEDED}, on="cells"),
    "boundary": Table(
        {"type": Key(("flux-normal", "potential"), required=True), "value": VECTOR}, on="boundary"
    ),
    "exact": Table({"H": NEEDED, "A": NEEDED}),
}


@hookimpl
def ddrframe_problems() -> list[Problem]:
    summary = "B, H and A from permeabilities, magnets, currents and applied fields"
    examples = Path(__file__).with_name("examples")
    return [
        Problem(
            "magnetostatics",
            magnetostatics,
            KEYS,
            examples,
            memory=MixedSystem.memory,
            summary=summary,
        )
    ]
