"""The long run of many orbits at once: sweeps over parameters, and basins."""
