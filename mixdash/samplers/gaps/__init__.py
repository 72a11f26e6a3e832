"""The distinct groups of a partition: its blocks are one group unless a real gap parts them.

The count depends on the partition and the data alone, so an atlas can store it with a draw and reweight
it. `docs/distinct-groups.md` gives the rules and the reasons for them.
"""

from mixdash.samplers.gaps.observed import FEWEST, Observed, observed_of
from mixdash.samplers.gaps.valleys import Depths, count_groups, find_gaps, stacked

__all__ = ["FEWEST", "Depths", "Observed", "count_groups", "find_gaps", "observed_of", "stacked"]
