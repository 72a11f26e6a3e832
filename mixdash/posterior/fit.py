"""One posterior, by whichever method the settings name."""

import copy
import time
from dataclasses import replace

import numpy as np

from mixdash.data.atoms import atoms_of, pages_of
from mixdash.data.sample import Sample
from mixdash.families.normal import Hyper, log_f1_exact, log_jacobian
from mixdash.mixing.counts import Scale, make_result, missed, with_groups
from mixdash.mixing.errors import Count
from mixdash.mixing.priors import log_prior_k
from mixdash.paper import PAPER_METHODS, fit_by_paper
from mixdash.posterior.checks.cautions import cautions, with_cautions
from mixdash.posterior.checks.replicates import FitCheck, check_fit
from mixdash.posterior.exact import fit_exactly
from mixdash.posterior.groups import Groups, find_groups
from mixdash.posterior.predictive import fitted_density, typical
from mixdash.present.result import Result
from mixdash.runtime.arrays import Floats
from mixdash.runtime.cache import recall, remembered
from mixdash.runtime.work import Work
from mixdash.samplers.driver import SHORTEST_RECORD, Sampler
from mixdash.samplers.normal.chain import compile_kernels
from mixdash.samplers.normal.evidence import find_scale
from mixdash.samplers.normal.plan import PAGE
from mixdash.samplers.partitions import Partitions
from mixdash.samplers.run import Run
from mixdash.settings import DEFAULTS, Settings

EXACT_UP_TO = 14  # `auto` sums over all partitions while that is quicker than sampling


def fit(sample: Sample, settings: Settings, work: Work, *, protocol: bool = False) -> Result:
    if protocol and settings.method not in PAPER_METHODS:
        raise ValueError(
            f"The protocol is for the paper's methods. Set method to one of: {', '.join(PAPER_METHODS)}."
        )
    result = remembered(
        ("fit", sample.digest, settings, protocol), lambda: _fit(sample, settings, work, protocol)
    )
    return with_cautions(copy.deepcopy(result), sample)


def is_exact(sample: Sample, settings: Settings) -> bool:
    tiny = sample.n <= EXACT_UP_TO and not settings.rounding
    return settings.method == "exact" or (settings.method == "auto" and tiny)


def groups_of(
    sample: Sample, settings: Settings, work: Work, count: int | None = None, merge: bool = False
) -> Groups:
    run = sampled(sample, settings, work.part(0, 0.6))
    draws, likeliest = _draws(run, settings), _groups(run, settings).mode
    found = find_groups(
        sample, settings, *draws, work.part(0.6, 1), groups=count, merge=merge, likeliest=likeliest
    )
    return replace(found, warnings=doubts_about(run, settings) + found.warnings + cautions(sample, settings))


def fit_check_of(sample: Sample, settings: Settings, work: Work) -> FitCheck:
    return check_fit(sample, settings, *_draws(sampled(sample, settings, work), settings))


def _groups(run: Run, settings: Settings) -> Count:
    return run.groups(run.posterior(log_prior_k(settings.prior, settings.kmax)), settings.separation)


def _draws(run: Run, settings: Settings) -> tuple[Partitions, Floats]:
    """A run's partitions, and their normalised weights under `settings`."""
    weights = run.weights(log_prior_k(settings.prior, settings.kmax))[run.record.partitions.h - 1]
    return run.record.partitions, weights / weights.sum()


def density_of(sample: Sample, settings: Settings, x: Floats, work: Work) -> Floats:
    """The posterior predictive density at `x`, in the data's units."""
    partitions, weights = _draws(sampled(sample, settings, work), settings)
    return fitted_density(partitions.take(typical(weights, 1024)), sample, settings, x)


def sampled(sample: Sample, settings: Settings, work: Work) -> Run:
    """The default sampler's run for `settings`.

    Where the draws for the default prior on k serve this one, that run is taken up and continued. This
    is so whether or not it is cached, so that the cache changes the time and never the answer. The run
    for the default separation serves every other, and goes on only where that misses the precision.
    """
    settings = settings.replace(method="auto")
    if run := recall(("run", sample.digest, settings)):
        return run
    deadline = deadline_of(settings, work)
    sampler = Sampler(sample, settings, work, deadline)

    def warm(asked: Settings) -> Run:
        log_prior = log_prior_k(asked.prior, asked.kmax)
        key = "warm", sample.digest, asked.replace(precision=DEFAULTS["precision"])
        return remembered(key, lambda: sampler.warm_up(log_prior, asked.seed))

    def show(run: Run, fraction: float) -> None:
        if work.listener:
            late = 1 - (deadline - time.monotonic()) / settings.max_seconds
            so_far = _result(sample, settings, run, Scale(), ["Still sampling."])
            work.report(max(fraction, late), with_groups(so_far, _groups(run, settings)))

    def converged(asked: Settings, start: Run) -> Run:
        return remembered(("run", sample.digest, asked), lambda: sampler.converge(start, asked, show=show))

    usual = _at_usual_separation(settings)
    base = usual.replace(prior=DEFAULTS["prior"])
    if usual != base and warm(base).serves(log_prior_k(settings.prior, settings.kmax)):
        run = converged(usual, converged(base, warm(base)))
    else:
        run = converged(usual, warm(usual))
    return run if settings == usual or doubts_about(run, usual) else converged(settings, run)


def _at_usual_separation(settings: Settings) -> Settings:
    return settings.replace(separation=DEFAULTS["separation"])


def deadline_of(settings: Settings, work: Work) -> float:
    """When sampling must end, to answer within max_seconds. A first compilation is not counted."""
    work.map(compile_kernels, [None])
    return time.monotonic() + 0.93 * settings.max_seconds


def doubts_about(run: Run, settings: Settings) -> list[str]:
    """Why a finished run cannot be relied on, if it cannot."""
    log_prior, doubts = log_prior_k(settings.prior, settings.kmax), []
    error = run.error(log_prior, settings.separation)
    if error > settings.precision or run.record.iterations < SHORTEST_RECORD:
        doubts.append(missed(settings, error))
    if not run.settled(log_prior, settings.precision):
        doubts.append(
            "The chains disagree or are still drifting, so even the errors may be too small. "
            "Raise max_seconds, or analyse a subsample, on which chains mix more easily."
        )
    return doubts


def scale_of(sample: Sample, settings: Settings, run: Run, work: Work) -> Scale:
    """The absolute scale of a run's sums, for the data in their own units."""
    pages = pages_of(atoms_of(sample, settings.rounding), PAGE)
    scale = find_scale(run, pages, work) if run.record.iterations >= 16 else Scale()
    return replace(
        scale, shift=scale.shift + log_jacobian(sample), log_f1=log_f1(sample, settings, run.hyper)
    )


def log_f1(sample: Sample, settings: Settings, hyper: Hyper) -> float:
    """log f_1, which has a closed form unless the values are rounded."""
    return np.nan if settings.rounding else log_f1_exact(sample.n, hyper) + log_jacobian(sample)


def _fit(sample: Sample, settings: Settings, work: Work, protocol: bool) -> Result:
    """The method gives the components, which no separation changes. The default sampler gives the groups."""
    if is_exact(sample, settings):
        return fit_exactly(sample, settings, work)
    usual = _at_usual_separation(settings)
    result = remembered(
        ("components", sample.digest, usual, protocol), lambda: _components(sample, usual, work, protocol)
    )
    if settings.method in PAPER_METHODS:
        run = sampled(
            sample, settings.replace(max_seconds=max(settings.max_seconds / 5, 1e-3)), work.part(1, 1)
        )
    else:
        run = sampled(sample, settings, work)
    doubts = doubts_about(run, settings) if result.reliable else []
    result = with_groups(replace(result, settings=settings), _groups(run, settings), doubts)
    if result.reliable and (check := check_fit(sample, settings, *_draws(run, settings))).worst is not None:
        return replace(result, warnings=[*result.warnings, check.sentence])
    return result


def _components(sample: Sample, settings: Settings, work: Work, protocol: bool) -> Result:
    if settings.method in PAPER_METHODS:
        return fit_by_paper(sample, settings, work, protocol=protocol)
    run = sampled(sample, settings, work)
    return _result(sample, settings, run, scale_of(sample, settings, run, work), doubts_about(run, settings))


def _result(sample: Sample, settings: Settings, run: Run, scale: Scale, doubts: list[str]) -> Result:
    posterior = run.posterior(log_prior_k(settings.prior, settings.kmax))
    return make_result(sample.n, settings, run.sums, posterior, scale, doubts)
