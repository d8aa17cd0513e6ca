"""The linear systems that problems pose and solvers invert. Every solve checks its residual."""

from ddrframe.systems.diffusion import DiffusionSystem
from ddrframe.systems.mixed import MixedSystem
from ddrframe.systems.positive import PositiveSystem
from ddrframe.systems.settings import Settings

__all__ = ["DiffusionSystem", "MixedSystem", "PositiveSystem", "Settings"]
