"""The settings of an analysis: one vocabulary for Python, flags, URLs and saved files."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from mixdash.data.recording import LOCAL, Rounding
from mixdash.families import FAMILIES
from mixdash.mixing.priors import canonical, log_prior_k
from mixdash.runtime.arrays import Floats

METHODS = ("auto", "exact", "bayes-factor", "star", "dagger", "allocation")
HYPERPARAMETERS = ("alpha", "mu", "tau", "gamma", "delta")
RANGES: dict[str, tuple[float, float]] = {
    "alpha": (1e-6, 1e6),
    "mu": (-1e100, 1e100),
    "tau": (1e-20, 1e12),
    "gamma": (1e-3, 1e6),
    "delta": (1e-250, 1e250),
    "kmax": (1, 500),
    "precision": (1e-5, 0.5),
    "max_seconds": (1e-3, 1e7),
    "rounding": (1e-150, 1e150),
    "seed": (0, 2**64 - 1),
    "separation": (0, 1),
}


def number(name: str, value: Any, low: float, high: float, *, whole: bool = False) -> Any:
    """`value`, which may be text, as a number in [low, high]; else a ValueError that says so."""
    try:
        parsed = math.nan if isinstance(value, bool) else float(value)
        if whole:
            parsed = (
                int(value) if str(value).strip().isdigit() else int(parsed) if parsed % 1 == 0 else math.nan
            )
    except (TypeError, ValueError, OverflowError):
        parsed = math.nan
    if low <= parsed <= high:
        return parsed
    span = f"whole number from {low:,} to {high:,}" if whole else f"number from {low:g} to {high:g}"
    raise ValueError(f"{name} is {str(value)[:40]!r}. It must be a {span}.")


def checked(name: str, value: Any) -> Any:
    """One setting, validated and in its canonical form."""
    if name == "prior":
        return canonical(value)
    if name == "method":
        if not isinstance(value, str) or value not in METHODS:
            raise ValueError(f"Unknown method {str(value)[:40]!r}. Use one of: {', '.join(METHODS)}.")
        return value
    if name == "rounding" and (value is None or str(value).lower() in ("none", "0", "0.0")):
        return None
    if name == "rounding" and str(value).lower() in ("auto", LOCAL):
        return str(value).lower()
    if name not in RANGES:
        raise ValueError(f"Unknown setting {name[:40]!r}. Use one of: {', '.join(NAMES)}.")
    return number(name, value, *RANGES[name], whole=name in ("kmax", "seed"))


@dataclass(frozen=True, kw_only=True)
class Settings(Mapping[str, Any]):
    """Everything that decides an answer, with no default left open.

    It reads as a mapping too, so `mixdash.fit(x, **result.settings)` repeats an analysis.
    """

    alpha: float = 1.0
    mu: float
    tau: float
    gamma: float = 2.0
    delta: float
    prior: str = "poisson:1"
    kmax: int = 50
    method: str = "auto"
    precision: float = 0.005
    max_seconds: float = 120.0
    rounding: Rounding = None
    seed: int = 0
    separation: float = 0.3
    family: ClassVar[str] = "normal"

    def __post_init__(self) -> None:
        for name in NAMES:
            object.__setattr__(self, name, checked(name, getattr(self, name)))
        if self.rounding == "auto":
            raise ValueError("rounding must be a width here: 'auto' is resolved against the data first.")
        log_prior_k(self.prior, self.kmax)

    @property
    def hyperparameters(self) -> tuple[str, ...]:
        return ("alpha", *FAMILIES[self.family]._fields)

    @property
    def log_prior(self) -> Floats:
        """log π(k) for k = 1..kmax."""
        return log_prior_k(self.prior, self.kmax)

    def replace(self, **changes: Any) -> "Settings":
        return dataclasses.replace(self, **changes)

    def __getitem__(self, name: str) -> Any:
        if name not in NAMES:
            raise KeyError(name)
        return getattr(self, name)

    def __iter__(self) -> Iterator[str]:
        return iter(NAMES)

    def __len__(self) -> int:
        return len(NAMES)


NAMES = tuple(field.name for field in dataclasses.fields(Settings))
DEFAULTS: dict[str, Any] = {
    field.name: field.default
    for field in dataclasses.fields(Settings)
    if field.default is not dataclasses.MISSING
}
