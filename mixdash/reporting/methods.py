"""The methods paragraph of a report, and its references. Both can be pasted into a paper."""

import math
from typing import NamedTuple

import numpy as np

from mixdash.families import family_for
from mixdash.inference.estimate import Estimate, largest_error
from mixdash.io import Reading
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.partition_prior.priors import WEIGHTS, parsed, prior_name
from mixdash.reporting.wording import parting_words, size_words, treatment_words, values_words
from mixdash.runtime.words import counted, listed, rounded, with_error
from mixdash.settings import COMMON_GAMMA, PAPER_METHODS, Settings, symbol_of
from mixdash.summaries.checks.diagnosis import Diagnosis
from mixdash.summaries.fit import is_exact
from mixdash.summaries.sensitivity.record import Robustness
from mixdash.version import __version__

# By the words that cite each.
REFERENCES = {
    "Green 1995": "Green, P. J. (1995). Reversible jump Markov chain Monte Carlo computation and Bayesian "
    "model determination. Biometrika 82, 711–732.",
    "Miller and Harrison 2018": "Miller, J. W. and Harrison, M. T. (2018). Mixture models with a prior on "
    "the number of components. Journal of the American Statistical Association 113, 340–356.",
    "Nobile 2005": "Nobile, A. (2005). Bayesian finite mixtures: a note on prior specification and posterior "
    "computation. Department of Statistics, University of Glasgow. arXiv:0711.0458.",
    "Nobile and Fearnside 2007": "Nobile, A. and Fearnside, A. T. (2007). Bayesian finite mixtures with an "
    "unknown number of components: the allocation sampler. Statistics and Computing 17, 147–162.",
    "Richardson and Green 1997": "Richardson, S. and Green, P. J. (1997). On Bayesian analysis of mixtures "
    "with an unknown number of components. Journal of the Royal Statistical Society B 59, 731–792.",
    "Shirts and Chodera 2008": "Shirts, M. R. and Chodera, J. D. (2008). Statistically optimal analysis of "
    "samples from multiple equilibrium states. The Journal of Chemical Physics 129, 124105.",
    "Stephens 2000": "Stephens, M. (2000). Dealing with label switching in mixture models. Journal of the "
    "Royal Statistical Society B 62, 795–809.",
}


class Methods(NamedTuple):
    paragraph: str
    references: list[str]


def _model(data: Reading, settings: Settings) -> str:
    family, k = family_for(data.sample, settings.family), settings.known_k
    name, weights = parsed(settings.prior)
    prior = f"a {prior_name(settings.prior)} prior".replace("a Uniform", "a uniform")
    if name == WEIGHTS:
        prior = f"prior weights {', '.join(rounded(weight, 4) for weight in weights[: settings.kmax])}"
    mixture = (
        f"a mixture of exactly {counted(k, f'{family.TITLE} distribution')} (Nobile 2005)."
        if k
        else f"a mixture of k {family.TITLE} distributions, with k unknown (Nobile 2005). The number k had "
        f"{prior}, renormalised on 1 to {settings.kmax}."
    )
    return (
        f"The {size_words(data)} were modelled as {mixture} {treatment_words(data, settings, 'The values')} "
        f"The weights had a symmetric Dirichlet(α) prior. {family.prior_words(settings)}"
    )


def _prior(settings: Settings, from_data: tuple[str, ...]) -> str:
    said = [f"The hyperparameters were {values_words(settings)}."]
    if settings.get("gamma", 0) >= COMMON_GAMMA:
        spread = rounded(math.sqrt(np.ravel(settings.delta)[0] / settings.gamma))
        said.append(
            f"So large a γ holds the components near one common standard deviation, √(δ / γ) = {spread}."
        )
    given = [symbol_of(name) for name in settings.hyperparameters if name not in from_data]
    if from_data:
        said.append(
            f"The value{'s' if from_data[1:] else ''} of {listed([*map(symbol_of, from_data)])} came from "
            "these data, so the prior is empirical: by default μ is a round value near their mean, and the "
            f"scales follow the rule in section 4 of Nobile (2005). The value{'s' if given[1:] else ''} of "
            f"{listed(given)} {'were' if given[1:] else 'was'} given to the software."
        )
        if settings.get("gamma") == COMMON_GAMMA and "delta" in from_data:
            said.append("For the common spread, δ was set from the spreads in a first fit.")
    else:
        said.append("All were given to the software, which estimated none from the data.")
    return " ".join(said)


def _run(data: Reading, result: Estimate, diagnosis: Diagnosis) -> str:
    settings, measures = (
        result.settings,
        [pair for pair in diagnosis.measures.values() if np.isfinite(pair[0])],
    )
    kind = (
        "reversible-jump chains (Green 1995; Richardson and Green 1997)"
        if diagnosis.jumps
        else "collapsed Gibbs chains over partitions (Miller and Harrison 2018)"
    )
    chains = (
        f"{CHAINS} independent {kind} from dispersed starts, each run for {diagnosis.iterations:,} "
        f"iterations after {diagnosis.discarded:,} of warm-up"
    )
    if is_exact(data.sample, settings):
        how = (
            "The posterior of k was summed exactly over all partitions. The groups were described from "
            f"{chains}."
        )
    elif settings.method in PAPER_METHODS:
        source = "Nobile and Fearnside 2007" if settings.method == "allocation" else "Nobile 2005"
        how = (
            f"The posterior of k was estimated by the method “{settings.method}” ({source}), and the groups "
            f"from {chains}."
        )
    else:
        how = f"The posterior was sampled by {chains}."
    checks = (
        " Over the monitored quantities, the largest rank-normalised split R-hat was "
        f"{max(r for r, _ in measures):.3f} and the smallest effective sample size "
        f"{min(ess for _, ess in measures):,.0f}."
        if measures
        else ""
    )
    passed = "passed" if result.reliable and diagnosis.trusted else "did not pass"
    return (
        f"{how}{checks} The largest Monte Carlo standard error of a posterior probability was "
        f"{rounded(largest_error(result), 2)}, against a target of {settings.precision:g}, and the run "
        f"{passed} its convergence checks."
    )


def _covariance(settings: Settings, ranges: Robustness) -> str:
    if not (other := ranges.other_covariance):
        return ""
    return (
        f"By a stochastic lower bound on each, the log evidence of the {settings.covariance or 'full'} "
        f"covariance minus that of a {other['covariance']} one was "
        f"{with_error(-other['log_evidence'], max(other['log_evidence_se'], 0.1), 1)}."
    )


def methods(
    data: Reading, result: Estimate, diagnosis: Diagnosis, ranges: Robustness, from_data: tuple[str, ...]
) -> Methods:
    settings = result.settings
    moved = listed([symbol_of(name) for name in settings.moved])
    others = (
        ""
        if settings.known_k
        else f", and {ranges.priors['prior'].nunique() - 1} other priors on k were tried"
    )
    sentences = [
        _model(data, settings),
        _prior(settings, from_data),
        _run(data, result, diagnosis),
        "Components were relabelled by matching each draw to the average, after Stephens (2000)."
        if settings.known_k
        else "",
        "Distinct groups were counted in each sampled mixture. Two components are in different groups if "
        f"{parting_words(settings)}, and each group holds more than a stray observation or two.",
        _covariance(settings, ranges),
        f"For the sensitivity analysis, {moved} were varied together by up to a factor of {ranges.factor:g} "
        f"each way{others}, by reweighting partitions sampled under several priors (Shirts and Chodera "
        "2008).",
        f"All was computed with mixdash {__version__} and seed {settings.seed}.",
    ]
    paragraph = " ".join(filter(None, sentences))
    return Methods(
        paragraph, [entry for key, entry in REFERENCES.items() if key in paragraph.replace(" (", " ")]
    )
