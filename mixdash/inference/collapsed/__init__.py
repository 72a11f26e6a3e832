"""The samplers for any family: moves on the allocations, with the weights and parameters integrated out.

`collapsed_gibbs.py` sums k out as well. `allocation_sampler.py` keeps k, as Nobile and Fearnside (2007) do.
"""
