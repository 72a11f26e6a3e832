"""The settings of an analysis: one vocabulary for Python, flags, URLs and saved files."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixdash.data.recording import LOCAL, Rounding
from mixdash.families import DEFAULT_FAMILY, FAMILIES
from mixdash.families.hyperparameters import USUAL, Hyperparameter
from mixdash.partition_prior.priors import canonical, known_k, log_prior_k, only
from mixdash.partition_prior.tables import ALPHAS, KMAXES
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import number, rounded

PAPER_METHODS = ("bayes-factor", "star", "dagger", "allocation")
METHODS = ("auto", "exact", *PAPER_METHODS)
HYPERPARAMETERS = ("alpha", *USUAL)
WHOLE = ("kmax", "seed", "fixed_k")
COVARIANCES = ("full", "diagonal")
MOVED = ("alpha", "tau", "delta", "beta")  # the first three that a prior has move together in the box
OPTIONAL = ("period", "fixed_k", "beta", "covariance")  # in the mapping only if they are set
SYMBOLS = {"alpha": "α", "mu": "μ", "tau": "τ", "gamma": "γ", "delta": "δ", "beta": "β"}
LABELS = {"alpha": "Evenness of components, α", "separation": "Dip that parts two groups"}
COMMON_GAMMA = 200.0  # from which two components' spreads are expected within about 5% of each other
RANGES: dict[str, tuple[float, float]] = {
    "alpha": ALPHAS,
    "kmax": KMAXES,
    "precision": (1e-5, 0.5),
    "max_seconds": (1e-3, 1e7),
    "rounding": (1e-150, 1e150),
    "seed": (0, 2**64 - 1),
    "separation": (0, 1),
    "period": (1e-100, 1e100),
    "fixed_k": KMAXES,
}


class UnknownFamily(ValueError):
    """A saved analysis may name one without being damaged."""


class ByProtocol(str):
    """A method's name that also asks for the paper's run lengths.

    So `**settings` repeats such a run. With a key of its own, `fit(x, protocol=True, **settings)` would fail.
    """


def described(name: str, family: str) -> Hyperparameter | None:
    """A component's hyperparameter as the family has it, or else as is usual. None for any other setting."""
    return FAMILIES[family].HYPERPARAMETERS.get(name, USUAL.get(name))


def label_of(name: str, family: str) -> str:
    """A setting that has a slider, in plain words."""
    return found.label if (found := described(name, family)) else LABELS[name]


def symbol_of(name: str) -> str:
    return SYMBOLS.get(name, name)


def range_of(name: str, family: str) -> tuple[float, float]:
    return found.range if (found := described(name, family)) else RANGES[name]


def is_by_column(name: str, family: str) -> bool:
    return bool((found := described(name, family)) and found.by_column)


def level(value: Any) -> float:
    """A setting as one number. Of one for each column, the first stands for all, as they move together."""
    return float(np.ravel(value)[0])


def written(value: Any, digits: int = 6) -> str:
    return ", ".join(rounded(one, digits) for one in np.ravel(value))


def checked(name: str, value: Any, family: str = DEFAULT_FAMILY) -> Any:
    """One setting, validated and in its canonical form."""
    if value is None and (
        name in OPTIONAL or (name in USUAL and name not in FAMILIES[family].HYPERPARAMETERS)
    ):
        return None
    if name in USUAL and not isinstance(value, float):
        each = value.split(",") if isinstance(value, str) else np.ravel(np.array(value, object)).tolist()
        each = each if len(each) == 1 or is_by_column(name, family) else []
        numbers = tuple(number(name, one, *range_of(name, family)) for one in each or [value])
        return numbers if numbers[1:] else numbers[0]
    if name == "prior":
        return canonical(value)
    if name == "protocol":
        return str(value).lower() not in ("false", "0", "none", "")
    if choices := {"method": METHODS, "family": tuple(FAMILIES), "covariance": (*COVARIANCES, "auto")}.get(
        name
    ):
        if not isinstance(value, str) or value not in choices:
            kind = UnknownFamily if name == "family" else ValueError
            raise kind(f"Unknown {name} {str(value)[:40]!r}. Use one of: {', '.join(choices)}.")
        return str(value)
    if name == "rounding" and (value is None or str(value).lower() in ("none", "0", "0.0")):
        return None
    if name == "rounding" and str(value).lower() in ("auto", LOCAL):
        return str(value).lower()
    if name in ("k", "groups"):
        raise ValueError(f"Unknown setting {name!r}. To ask for exactly that many components, set fixed_k.")
    if name not in RANGES and name not in USUAL:
        raise ValueError(f"Unknown setting {name[:40]!r}. Use one of: {', '.join(NAMES)}.")
    return number(name, value, *range_of(name, family), whole=name in WHOLE)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Settings(Mapping[str, Any]):
    """Everything that decides an answer, with no default left open.

    It reads as a mapping too, so `mixdash.fit(x, **result.settings)` repeats an analysis.
    """

    alpha: float = 1.0
    mu: Any = None  # a number, or with several columns of numbers a tuple of them, as is delta
    tau: Any = None
    gamma: float = 2.0
    delta: Any = 1.0  # those that a family lacks are left out of the mapping
    prior: str = "poisson:1"
    kmax: int = 50
    method: str = "auto"
    precision: float = 0.005
    max_seconds: float = 120.0
    rounding: Rounding = None
    seed: int = 0
    separation: float = 0.3
    family: str = DEFAULT_FAMILY
    protocol: bool = False
    period: float | None = None
    fixed_k: int | None = None
    beta: float | None = None  # only with columns of categories
    covariance: str | None = None  # only with several columns of numbers

    def __post_init__(self) -> None:
        for name in ("family", *NAMES):
            object.__setattr__(self, name, checked(name, getattr(self, name), self.family))
        for name in ("rounding", "covariance"):
            if getattr(self, name) == "auto":
                raise ValueError(f"{name} must be chosen here: 'auto' is resolved against the data first.")
        if self.protocol and self.method not in PAPER_METHODS:
            raise ValueError(
                f"The protocol is for the paper's methods. Set method to one of: {', '.join(PAPER_METHODS)}."
            )
        if (self.fixed_k or 0) > self.kmax:
            raise ValueError(f"fixed_k is {self.fixed_k}, above kmax = {self.kmax}. Raise kmax.")
        log_prior_k(self.prior, self.kmax)

    @property
    def hyperparameters(self) -> tuple[str, ...]:
        own = ("alpha", *FAMILIES[self.family].HYPERPARAMETERS)
        return (*own, "beta") if self.beta and "beta" not in own else own

    @property
    def moved(self) -> tuple[str, ...]:
        """The hyperparameters that move together in a sensitivity analysis."""
        return tuple(name for name in MOVED if name in self.hyperparameters)[:3]

    @property
    def is_of_table(self) -> bool:
        """Whether it is for several columns."""
        return bool(np.ndim(self.mu) or self.beta)

    @property
    def is_full(self) -> bool:
        """Whether a component has a full covariance."""
        return bool(np.ndim(self.mu)) and self.covariance != "diagonal"

    @property
    def prior_in_use(self) -> str:
        """`fixed_k` takes the place of the prior on k."""
        return only(self.fixed_k) if self.fixed_k else self.prior

    @property
    def log_prior(self) -> Floats:
        """log π(k) for k = 1..kmax."""
        return log_prior_k(self.prior_in_use, self.kmax)

    @property
    def known_k(self) -> int | None:
        return known_k(self.log_prior)

    def replace(self, **changes: Any) -> "Settings":
        """The protocol goes with the method that it was for."""
        ended: dict[str, Any] = {"protocol": False} if changes.get("method") in ("auto", "exact") else {}
        return dataclasses.replace(self, **ended | changes)

    def stated(self) -> dict[str, Any]:
        """As plain values, with `protocol` if it is on."""
        return {name: getattr(self, name) for name in (*self, *(["protocol"] if self.protocol else []))}

    def __getitem__(self, name: str) -> Any:
        """`protocol` and the OPTIONAL are not always keys. As in a Counter, they can be looked up even so."""
        if name not in NAMES or (name in USUAL and name not in (*self.hyperparameters, *OPTIONAL)):
            raise KeyError(name)
        return ByProtocol(self.method) if name == "method" and self.protocol else getattr(self, name)

    def __iter__(self) -> Iterator[str]:
        unused = {"protocol", *HYPERPARAMETERS} - set(self.hyperparameters)
        return (name for name in NAMES if name not in unused and (name not in OPTIONAL or self[name]))

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __contains__(self, name: object) -> bool:
        return name in tuple(iter(self))

    def get(self, name: str, default: Any = None) -> Any:
        return dict(self).get(name, default)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, type(self)):
            return vars(self) == vars(other)
        return super().__eq__(other)

    def __repr__(self) -> str:
        return f"Settings({', '.join(f'{name}={value!r}' for name, value in self.stated().items())})"

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))


def usual_separation(of_table: bool) -> float:
    """Normals that tile one flat or bent shape leave deeper dips in several columns than in one."""
    return 0.68 if of_table else DEFAULTS["separation"]


def usual_axes(family: str) -> tuple[str, str]:
    """What a grid or a map varies, unless others are chosen. These have sliders."""
    return "tau" if "tau" in FAMILIES[family].HYPERPARAMETERS else "alpha", FAMILIES[family].SECOND_AXIS


NAMES = tuple(field.name for field in dataclasses.fields(Settings))
DEFAULTS: dict[str, Any] = {
    field.name: field.default
    for field in dataclasses.fields(Settings)
    if field.default is not dataclasses.MISSING
}
