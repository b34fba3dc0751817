"""The `ecophase` command."""
