"""Limit cycles: finding them, solving for them exactly, and their stability."""
