"""Diagrams in two parameters: curves of equilibria and of cycles, and the regions between them."""

#: The number of stages (stages.py). Listing a job needs it, and must not import the solvers.
STAGES = 15
