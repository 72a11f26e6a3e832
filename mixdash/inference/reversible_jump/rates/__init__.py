"""The fast path for counts: reversible jumps (Green 1995) with the allocations summed out."""
