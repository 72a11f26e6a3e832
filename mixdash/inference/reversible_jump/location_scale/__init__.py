"""The normal family's fast path: reversible jumps (Green 1995) with the allocations summed out."""
