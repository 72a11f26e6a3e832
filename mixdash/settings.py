"""The settings of an analysis: one vocabulary for Python, flags, URLs and saved files."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixdash.data.recording import LOCAL, Rounding
from mixdash.families import FAMILIES
from mixdash.mixing.priors import canonical, log_prior_k
from mixdash.mixing.tables import ALPHAS, KMAXES
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import number, rounded

PAPER_METHODS = ("bayes-factor", "star", "dagger", "allocation")
METHODS = ("auto", "exact", *PAPER_METHODS)
HYPERPARAMETERS = ("alpha", "mu", "tau", "gamma", "delta")
RANGES: dict[str, tuple[float, float]] = {
    "alpha": ALPHAS,
    "mu": (-1e100, 1e100),
    "tau": (1e-20, 1e12),
    "gamma": (1e-3, 1e6),
    "delta": (1e-250, 1e250),
    "kmax": KMAXES,
    "precision": (1e-5, 0.5),
    "max_seconds": (1e-3, 1e7),
    "rounding": (1e-150, 1e150),
    "seed": (0, 2**64 - 1),
    "separation": (0, 1),
    "period": (1e-100, 1e100),
}
BY_COLUMN = ("mu", "delta")


class ByProtocol(str):
    """A method's name that also asks for the paper's run lengths.

    So `**settings` repeats such a run. With a key of its own, `fit(x, protocol=True, **settings)` would fail.
    """


def range_of(name: str, family: str = "normal") -> tuple[float, float]:
    """A Poisson's tau is an exposure, in any units."""
    return (1e-70, 1e62) if (name, family) == ("tau", "poisson") else RANGES[name]


def level(value: Any) -> float:
    """A setting as one number. Of one for each column, the first stands for all, as they move together."""
    return float(np.ravel(value)[0])


def written(value: Any, digits: int = 6) -> str:
    return ", ".join(rounded(own, digits) for own in np.ravel(value))


def checked(name: str, value: Any, family: str = "normal") -> Any:
    """One setting, validated and in its canonical form."""
    if name in BY_COLUMN and not isinstance(value, float):
        each = value.split(",") if isinstance(value, str) else np.ravel(np.array(value, object)).tolist()
        numbers = tuple(number(name, own, *RANGES[name]) for own in each or [value])
        return numbers if numbers[1:] else numbers[0]
    if name == "period" and value is None:
        return None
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
    return number(name, value, *range_of(name, family), whole=name in ("kmax", "seed"))


@dataclass(frozen=True, kw_only=True)
class Settings(Mapping[str, Any]):
    """Everything that decides an answer, with no default left open.

    It reads as a mapping too, so `mixdash.fit(x, **result.settings)` repeats an analysis.
    """

    alpha: float = 1.0
    mu: Any  # a number, or with several columns a tuple of them, as is delta
    tau: float
    gamma: float = 2.0
    delta: Any = 1.0  # a family without delta or gamma leaves them out of the mapping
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
    period: float | None = None  # in the mapping only if there is one

    def __post_init__(self) -> None:
        for name in NAMES:
            object.__setattr__(self, name, checked(name, getattr(self, name), self.family))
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
        return (name for name in NAMES if name not in unused and (name != "period" or self.period))

    def __len__(self) -> int:
        return len(list(iter(self)))


def usual_separation(columns: int) -> float:
    """Normals that tile one flat or bent shape leave deeper dips in several columns than in one."""
    return DEFAULTS["separation"] if columns == 1 else 0.68


def second_of(settings: Settings) -> str:
    """What a grid varies beside tau."""
    return "delta" if "delta" in settings.hyperparameters else "mu"


NAMES = tuple(field.name for field in dataclasses.fields(Settings))
DEFAULTS: dict[str, Any] = {
    field.name: field.default
    for field in dataclasses.fields(Settings)
    if field.default is not dataclasses.MISSING
}
