"""From sampled partitions to the groups: the density, who belongs where, and the number of modes."""
