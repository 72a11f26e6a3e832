"""From sampled partitions to the groups: the density, who belongs where, and the number of modes."""

from mixdash.posterior.groups.find import find_groups
from mixdash.posterior.groups.record import Groups

__all__ = ["Groups", "find_groups"]
