"""One posterior, by whichever method the settings name."""

from dataclasses import dataclass, replace

from mixdash.data.sample import Sample
from mixdash.inference.estimate import Estimate, with_groups
from mixdash.inference.exact import fit_exactly
from mixdash.inference.model import is_latent
from mixdash.inference.paper.fit import fit_by_paper
from mixdash.inference.sampler import Sampler
from mixdash.runtime.cache import remembered
from mixdash.runtime.words import warned
from mixdash.runtime.work import Work
from mixdash.settings import PAPER_METHODS, Settings
from mixdash.summaries.checks.cautions import with_cautions
from mixdash.summaries.checks.dependence import check_dependence
from mixdash.summaries.checks.replicates import check_fit
from mixdash.summaries.draws import Draws, at_usual_separation, sampled

EXACT_UP_TO = 14  # `auto` sums over all partitions while that is quicker than sampling


@dataclass(frozen=True, eq=False)
class Fit:
    estimate: Estimate
    draws: Draws | None  # of the default method; the exact one needs none


def is_exact(sample: Sample, settings: Settings) -> bool:
    tiny = sample.n <= EXACT_UP_TO and not is_latent(sample, settings)
    return settings.method == "exact" or (settings.method == "auto" and tiny)


def fit(sample: Sample, settings: Settings, work: Work) -> Fit:
    """The method gives the components, which no separation changes. The default method gives the groups."""
    if is_exact(sample, settings):
        return Fit(with_cautions(fit_exactly(sample, settings, work), sample), None)
    usual = at_usual_separation(settings)
    if settings.method in PAPER_METHODS:
        estimate = fit_by_paper(sample, usual, work)
        sooner = settings.replace(max_seconds=max(settings.max_seconds / 5, 1e-3))
        draws = replace(sampled(sample, sooner, work.part(1, 1)), settings=settings)
    else:
        draws = sampled(sample, settings, work)
        plain = replace(draws, settings=usual, run=draws.usual)
        constant = remembered(
            ("constant", sample.digest, usual),
            lambda: Sampler(sample, usual, work).constant(plain.run),
            draws.clock,
        )
        estimate = plain.estimate(constant, plain.doubts)
    estimate = with_groups(
        replace(estimate, settings=settings), draws.groups, draws.doubts if estimate.reliable else []
    )
    if estimate.reliable:
        estimate = warned(estimate, check_fit(draws).warnings)
    elif len(draws.partitions) and (dependence := check_dependence(draws)):  # a likely cause of slow mixing
        estimate = warned(estimate, dependence.warnings)
    return Fit(with_cautions(estimate, sample), draws)
