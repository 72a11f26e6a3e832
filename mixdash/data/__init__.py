"""Observations, how they were recorded, and the examples."""
