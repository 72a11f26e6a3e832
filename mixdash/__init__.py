"""How many groups are in my data, and how much of that answer is my prior?

`__all__` is the whole public API, and is kept working from release to release. Submodules are not part of it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mixdash.version import __version__

if TYPE_CHECKING:
    from mixdash.api.atlas import Atlas
    from mixdash.api.bounds import Bounds, bounds
    from mixdash.api.files import load, read, save
    from mixdash.api.findings import Groups, Reading, Robustness, Suggestion
    from mixdash.api.functions import compare, draws, explore, fit, grid, groups, report, robustness, suggest
    from mixdash.api.results import Analysis, Levels, Result
    from mixdash.estimator import FiniteMixture

__all__ = [
    "Analysis",
    "Atlas",
    "Bounds",
    "FiniteMixture",
    "Groups",
    "Levels",
    "Reading",
    "Result",
    "Robustness",
    "Suggestion",
    "__version__",
    "bounds",
    "compare",
    "draws",
    "explore",
    "fit",
    "grid",
    "groups",
    "load",
    "read",
    "report",
    "robustness",
    "save",
    "suggest",
]


def __getattr__(name: str) -> Any:
    """Load numba, pandas and scikit-learn on first use, so that `--help` and `bounds` start quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'mixdash' has no attribute {name!r}")
    places = ("api.bounds", "api.results", "api.files", "api.functions", "estimator")
    modules = (import_module(f"mixdash.{place}") for place in places)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return __all__
