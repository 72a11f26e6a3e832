"""What every method reports, whether it sums, samples or reweights."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mixdash.partition_prior.jackknife import Count
from mixdash.partition_prior.posterior import NormalisingConstant, Posterior, Sums, log_marginal_likelihoods
from mixdash.partition_prior.tables import posterior_bounds
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numbers import plain
from mixdash.runtime.words import warned
from mixdash.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

OF_GROUPS = ("posterior_groups", "posterior_groups_se")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate:
    """The posterior of k, of the non-empty components and of the distinct groups, each from 1 to kmax.

    Each `_se` is a Monte Carlo standard error. A marginal likelihood is NaN where the draws do not
    determine it, and the groups are NaN in a result saved in format 1. `reliable` says that the precision
    was met and the checks passed.
    """

    n: int
    settings: Settings
    posterior_k: Floats
    posterior_k_se: Floats
    posterior_nonempty: Floats
    posterior_nonempty_se: Floats
    log_marginal_likelihood: Floats
    log_marginal_likelihood_se: Floats
    reliable: bool
    warnings: list[str]
    posterior_groups: Floats = field(default_factory=lambda: np.zeros(0))
    posterior_groups_se: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        if not len(self.posterior_groups):
            for name in OF_GROUPS:
                object.__setattr__(self, name, np.full(len(self.posterior_k), np.nan))

    def to_dict(self) -> dict[str, Any]:
        """The attributes as JSON's types: what `mixdash fit --json` prints."""
        return {attribute.name: plain(getattr(self, attribute.name)) for attribute in fields(Estimate)}

    def to_frame(self) -> "pd.DataFrame":
        """One row for each k, with its prior and its upper bound beside the estimates.

        In the columns of the groups, row k is for that many groups.
        """
        import pandas as pd

        log_prior = self.settings.log_prior
        estimates = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        groups = {name: estimates.pop(name) for name in OF_GROUPS}
        bound = posterior_bounds(log_prior, self.n, self.settings.alpha)
        return pd.DataFrame(
            estimates | {"prior_k": np.exp(log_prior), "bound": bound} | groups,
            index=pd.RangeIndex(1, self.settings.kmax + 1, name="k"),
        )


def largest_error(result: Estimate) -> float:
    return float(np.nanmax([result.posterior_k_se, result.posterior_nonempty_se, result.posterior_groups_se]))


def make_estimate(
    n: int,
    settings: Settings,
    sums: Sums,
    posterior: Posterior,
    constant: NormalisingConstant,
    doubts: list[str],
) -> Estimate:
    """One that is reliable unless there are `doubts`."""
    log_f, log_f_se = log_marginal_likelihoods(sums, n, settings.alpha, settings.kmax, constant)
    return Estimate(
        n=n,
        settings=settings,
        posterior_k=_trimmed(posterior.k, 38),
        posterior_k_se=_trimmed(posterior.k_se, 18),
        posterior_nonempty=_trimmed(posterior.h, 38),
        posterior_nonempty_se=_trimmed(posterior.h_se, 18),
        log_marginal_likelihood=np.where(log_f_se == 0, log_f, log_f.round(6)),
        log_marginal_likelihood_se=_trimmed(log_f_se, 18),
        reliable=not doubts,
        warnings=list(doubts),
    )


def missed(settings: Settings, error: float) -> str:
    return (
        f"Sampling stopped at max_seconds = {settings.max_seconds:g}, before it could vouch for a "
        f"precision of {settings.precision:g}; the largest standard error is {error:.2g}. "
        "Raise max_seconds, or accept a larger error."
    )


def with_groups(result: Estimate, groups: Count, doubts: Sequence[str] = ()) -> Estimate:
    p, se = _trimmed(groups.p, 38), _trimmed(groups.se, 18)
    return warned(
        replace(result, posterior_groups=p, posterior_groups_se=se, reliable=result.reliable and not doubts),
        doubts,
    )


def _trimmed(values: Floats, bits: int) -> Floats:
    """Without the last bits, which depend on how a compiler ordered a sum: one seed gives one answer."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa * 2.0**bits), exponent - bits)
