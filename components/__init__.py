"""Layout and figures: results in, components out. No numerics."""
