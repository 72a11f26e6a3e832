"""How many groups are in my data, and how much of that answer is my prior?

`__all__` is the whole public API, and is kept working from release to release. Submodules are not part of it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mixdash.version import __version__

if TYPE_CHECKING:
    from mixdash.api import *  # noqa: F403

# ruff: noqa: F405
__all__ = [
    "Analysis",
    "Atlas",
    "Bounds",
    "Groups",
    "Levels",
    "Reading",
    "Result",
    "Robustness",
    "Suggestion",
    "__version__",
    "bounds",
    "compare",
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
    """Load numba and pandas on first use, so that `--help`, `bounds` and a cluster start quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'mixdash' has no attribute {name!r}")
    return getattr(
        import_module("mixdash.partition_prior.tables" if name.lower() == "bounds" else "mixdash.api"), name
    )


def __dir__() -> list[str]:
    return __all__
