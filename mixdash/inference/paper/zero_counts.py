"""What a count of zero leaves undetermined, and how much posterior mass that can be."""

import math

import numpy as np
from scipy.special import expit

from mixdash.inference.paper import estimators, ladder
from mixdash.inference.paper.answer import Findings
from mixdash.inference.paper.problem import Problem
from mixdash.model.arrays import Floats, Ints
from mixdash.model.identities import log_sum

# What N independent draws never show has probability under 3 / N, with 95% confidence. Sweeps are not
# independent: ten of them are taken as one draw.
UNSEEN = 3 * 10


def never_emptied(visits: Floats) -> Ints:
    """The k ≥ 2 at which no sweep left a component empty."""
    return np.flatnonzero(np.tril(visits, -1).sum(axis=1)[1:] == 0) + 2


def mass_below_the_break(problem: Problem, visits: Floats) -> float:
    """An upper bound on the posterior mass at the k which equation 13 cannot reach from K.

    Downwards from the break, each probability of an empty component is given its upper confidence limit.
    The k that are tied to f_1 have a second bound, as the interval partitions put a floor under the others.
    """
    breaks = never_emptied(visits)
    if not len(breaks):
        return 0.0
    n, alpha, log_prior = problem.sample.n, problem.settings.alpha, problem.log_prior
    p, lost, tied = ladder.frequencies(visits), breaks[-1] - 1, breaks[0] - 1
    log_f = log_sum(ladder.log_parts("bayes-factor", p, n, alpha, log_prior))

    empty = np.minimum(estimators.last_is_empty(p) + UNSEEN / visits.sum(axis=1), 1)
    log_down = np.log(empty[1 : lost + 1]) - estimators.log_a_step(lost + 1, n, alpha)
    upper = log_f[lost] + np.cumsum(log_down[::-1])[::-1]

    log_f1_at_most = log_f[lost] - problem.log_floor[lost]
    from_f1 = log_f1_at_most + estimators.bayes_factor(p[:tied, :tied], n, alpha)
    upper[:tied] = np.minimum(upper[:tied], from_f1)
    return float(expit(log_sum(log_prior[:lost] + upper) - log_sum(log_prior + log_f)))


def _rounded_up(probability: float) -> str:
    probability = max(probability, 1e-6)
    unit = 10.0 ** math.floor(math.log10(probability))
    return f"{math.ceil(probability / unit) * unit:.6f}".rstrip("0").rstrip(".")


def findings(problem: Problem, method: str, visits: Floats, finished: bool) -> Findings:
    n, alpha, log_prior = problem.sample.n, problem.settings.alpha, problem.log_prior
    p = ladder.frequencies(visits)
    parts = ladder.log_parts(method, p, n, alpha, log_prior)
    first = int(np.isfinite(log_sum(parts)).argmax()) + 1
    lost = mass_below_the_break(problem, visits)
    # The ratios of f† also break at an h that no chain visited, and equation 13 says what lies past it.
    by_bayes_factor = ladder.joint(ladder.log_parts("bayes-factor", p, n, alpha, log_prior), log_prior)
    left_out = float(by_bayes_factor[np.isneginf(parts)].sum())
    if first == 1 and left_out == 0:
        return Findings(finished)
    if first == 1:
        cause = "Some numbers of non-empty components were never seen, so f† has no estimate past them."
        return Findings(
            finished, left_out, f"{cause} About {_rounded_up(left_out)} of the posterior lies there."
        )
    lost = min(lost + left_out, 1.0)
    seen = {
        "bayes-factor": f"No sweep with k = {first} left a component empty",
        "star": f"No sweep with k ≥ {first} had fewer than {first} non-empty components",
        "dagger": f"No sweep with k ≥ {first} had just {first - 1} non-empty component{'s' * (first > 2)}",
    }[method]
    return Findings(
        finished,
        lost,
        f"{seen}, so the ratio of marginal likelihoods f_{first} / f_{first - 1} cannot be estimated, and "
        f"f_k is unknown for k > 1. The posterior leaves out k < {first}, whose probability may be up to "
        f"{_rounded_up(lost)}.",
    )
