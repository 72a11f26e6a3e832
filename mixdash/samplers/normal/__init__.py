"""The default sampler: reversible jumps on the parameters, with the allocations summed out."""
