"""One posterior by one of the paper's methods."""

from mixdash.data.sample import Sample
from mixdash.inference.estimate import Estimate
from mixdash.inference.paper import allocation, fixed_k
from mixdash.inference.paper.problem import Problem
from mixdash.runtime.cache import remembered
from mixdash.runtime.work import Work
from mixdash.settings import Settings

ESTIMATORS = ("bayes-factor", "star", "dagger")


def solve(problem: Problem, work: Work, methods: tuple[str, ...], protocol: bool) -> list[Estimate]:
    """To the precision, or with `protocol` for the paper's lengths, when one run serves all ESTIMATORS."""
    if methods == ("allocation",):
        return [(allocation.by_protocol if protocol else allocation.by_precision)(problem, work)]
    if protocol:
        return fixed_k.by_protocol(problem, work, methods)
    return [fixed_k.by_precision(problem, work, method) for method in methods]


def fit_by_paper(sample: Sample, settings: Settings, work: Work) -> Estimate:
    problem = Problem(sample, settings)
    work = problem.timed(work)
    key = "paper", sample.digest, settings
    return remembered(key, lambda: solve(problem, work, (settings.method,), settings.protocol)[0], work.clock)
