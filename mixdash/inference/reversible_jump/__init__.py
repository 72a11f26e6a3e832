"""Reversible-jump samplers (Green 1995) with the allocations summed out: the fast paths for one column."""
