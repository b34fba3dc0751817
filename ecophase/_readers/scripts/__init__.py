"""The right-hand side of a script. It is parsed and its names are resolved; nothing is run."""
