"""The sampler for any family: moves on the allocations, with the weights and parameters integrated out.

It is the allocation sampler of Nobile and Fearnside (2007), with splits, merges and a leap added.
"""
