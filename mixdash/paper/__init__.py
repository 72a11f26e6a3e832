"""The paper's own methods: three estimators from empty components, and the allocation sampler."""

from mixdash.paper.comparison import Trial, compare, expected_seconds
from mixdash.paper.fit import PAPER_METHODS, fit_by_paper

__all__ = ["PAPER_METHODS", "Trial", "compare", "expected_seconds", "fit_by_paper"]
