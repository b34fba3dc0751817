"""Mathematica, for NDSolve."""
