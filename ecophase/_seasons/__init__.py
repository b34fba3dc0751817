"""Models with periodic forcing: their responses, how those bifurcate, and the long run.

It offers no names. Its methods are reached through `_kinds.py`.
"""
