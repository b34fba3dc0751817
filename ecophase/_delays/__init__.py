"""Models with delays: characteristic roots, Hopf points and their curves, and the long run.

It offers no names. Its methods are reached through `_kinds.py`.
"""
