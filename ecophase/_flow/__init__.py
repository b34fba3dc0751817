"""Trajectories: compiled rates, integrators and long-run behaviour."""
