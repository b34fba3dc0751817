"""Stochastic differential equations: a model with environmental noise."""
