"""Python, for SciPy."""
