"""The distinct groups of a partition: its blocks are one group unless a real gap parts them.

The count depends on the partition and the data alone, so an atlas can store it with a draw and reweight
it. `docs/distinct-groups.md` gives the rules and the reasons for them.
"""

from mixdash.data.sample import Sample
from mixdash.families import family_for
from mixdash.families.blocks import MEAN
from mixdash.families.discrete import Discrete
from mixdash.runtime.arrays import Floats, Ints
from mixdash.samplers.gaps.clouds import Cloud, cloud_of
from mixdash.samplers.gaps.counts import Tallies, tallies_of
from mixdash.samplers.gaps.observed import FEWEST, Observed, observed_of
from mixdash.samplers.gaps.valleys import Depths, count_groups, labels_between, search_line, stacked
from mixdash.settings import Settings

__all__ = ["FEWEST", "Depths", "Observed", "count_groups", "find_gaps", "observed_of", "stacked"]

Seen = Observed | Tallies | Cloud  # the data, as the search sees them


def seen_in(sample: Sample, settings: Settings) -> Seen:
    if sample.width > 1:
        return cloud_of(sample)
    discrete = issubclass(family_for(sample, settings.family), Discrete)
    return tallies_of(sample) if discrete else observed_of(sample, settings.rounding)


def find_gaps(seen: Seen, blocks: Floats, h: Ints) -> tuple[Depths, Floats]:
    """[partition, gap]: the real gaps' depths, and on a line their places."""
    depths, places = search_line(seen, blocks, h) if isinstance(seen, Observed) else seen.search(blocks, h)
    used = int(depths.any(axis=0).sum())
    return depths[:, :used], places[:, :used]


def groups_of_blocks(seen: Seen, blocks: Floats, h: Ints, separation: float) -> Ints:
    """For each block, a label that it shares with the others of its group."""
    if isinstance(seen, Cloud):
        return seen.labels(blocks, h, separation)
    places = seen.means(blocks) if isinstance(seen, Tallies) else blocks[:, MEAN]
    return labels_between(places, h, *find_gaps(seen, blocks, h), separation)
