"""The two ways in which a run fails on purpose."""


class InputError(ValueError):
    """Bad input. The message names the file, the place, the cause and the cure."""


class SolveError(RuntimeError):
    """A solve that missed its tolerance, so that its field cannot be trusted."""
