"""Samplers of the allocations g, with the weights and the components' parameters integrated out."""
