"""Case files: from their text to the `Setup` that a problem receives."""

from ddrframe.case.schema import Key, Table
from ddrframe.case.setup import Outcome, Setup

__all__ = ["Key", "Outcome", "Setup", "Table"]
