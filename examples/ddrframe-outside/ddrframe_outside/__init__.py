"""A complement and an integrator that ship apart from ddrframe."""
