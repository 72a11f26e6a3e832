"""The settings of an analysis: one vocabulary for Python, flags, URLs and saved files."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from mixdash.data.recording import LOCAL, Rounding
from mixdash.families import FAMILIES
from mixdash.mixing.priors import canonical, log_prior_k
from mixdash.runtime.arrays import Floats

PAPER_METHODS = ("bayes-factor", "star", "dagger", "allocation")
METHODS = ("auto", "exact", *PAPER_METHODS)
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


class ByProtocol(str):
    """A method's name that also asks for the paper's run lengths.

    So `**settings` repeats such a run. With a key of its own, `fit(x, protocol=True, **settings)` would fail.
    """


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
    if name == "protocol":
        return str(value).lower() not in ("false", "0", "none", "")
    if choices := {"method": METHODS, "family": tuple(FAMILIES)}.get(name):
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f"Unknown {name} {str(value)[:40]!r}. Use one of: {', '.join(choices)}.")
        return str(value)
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
    delta: float = 1.0  # a family without delta or gamma leaves them out of the mapping
    prior: str = "poisson:1"
    kmax: int = 50
    method: str = "auto"
    precision: float = 0.005
    max_seconds: float = 120.0
    rounding: Rounding = None
    seed: int = 0
    separation: float = 0.3
    family: str = "normal"
    protocol: bool = False

    def __post_init__(self) -> None:
        for name in NAMES:
            object.__setattr__(self, name, checked(name, getattr(self, name)))
        if self.rounding == "auto":
            raise ValueError("rounding must be a width here: 'auto' is resolved against the data first.")
        if self.protocol and self.method not in PAPER_METHODS:
            raise ValueError(
                f"The protocol is for the paper's methods. Set method to one of: {', '.join(PAPER_METHODS)}."
            )
        log_prior_k(self.prior, self.kmax)

    @property
    def hyperparameters(self) -> tuple[str, ...]:
        return ("alpha", *FAMILIES[self.family]._fields)

    @property
    def log_prior(self) -> Floats:
        """log π(k) for k = 1..kmax."""
        return log_prior_k(self.prior, self.kmax)

    def replace(self, **changes: Any) -> "Settings":
        """The protocol goes with the method that it was for."""
        ended: dict[str, Any] = {"protocol": False} if changes.get("method") in ("auto", "exact") else {}
        return dataclasses.replace(self, **ended | changes)

    def stated(self) -> dict[str, Any]:
        """As plain values, with `protocol` if it is on."""
        return {name: getattr(self, name) for name in (*self, *["protocol"] * self.protocol)}

    def __getitem__(self, name: str) -> Any:
        if name not in NAMES:
            raise KeyError(name)
        return ByProtocol(self.method) if name == "method" and self.protocol else getattr(self, name)

    def __iter__(self) -> Iterator[str]:
        unused = {"protocol", *HYPERPARAMETERS} - set(self.hyperparameters)
        return (name for name in NAMES if name not in unused)

    def __len__(self) -> int:
        return len(list(iter(self)))


NAMES = tuple(field.name for field in dataclasses.fields(Settings))
DEFAULTS: dict[str, Any] = {
    field.name: field.default
    for field in dataclasses.fields(Settings)
    if field.default is not dataclasses.MISSING
}
