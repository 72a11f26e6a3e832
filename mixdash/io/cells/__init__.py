"""Cells: text cut into a grid, and what each cell holds."""
