"""Julia, for DifferentialEquations.jl."""
