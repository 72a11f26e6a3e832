"""One posterior by one of the paper's methods."""

from mixdash.data.sample import Sample
from mixdash.paper import allocation, fixed_k
from mixdash.paper.problem import Problem
from mixdash.paper.run import Run
from mixdash.present.result import Result
from mixdash.runtime.work import Work
from mixdash.settings import Settings

ESTIMATORS = ("bayes-factor", "star", "dagger")
PAPER_METHODS = (*ESTIMATORS, "allocation")


def solve(problem: Problem, run: Run, method: str, protocol: bool) -> Result:
    if method == "allocation":
        return (allocation.by_protocol if protocol else allocation.to_precision)(problem, run)
    if protocol:
        return fixed_k.by_protocol(problem, run, (method,))[0]
    return fixed_k.to_precision(problem, run, method)


def fit_by_paper(sample: Sample, settings: Settings, work: Work, *, protocol: bool = False) -> Result:
    """Sample by `settings.method` to the precision; with `protocol`, for the paper's run lengths."""
    if settings.method not in PAPER_METHODS:
        raise ValueError(
            f"The paper has no method {settings.method}. Use one of: {', '.join(PAPER_METHODS)}."
        )
    result = solve(
        Problem(sample, settings), Run.begin(work, settings.max_seconds), settings.method, protocol
    )
    work.report(1.0, result)
    return result
