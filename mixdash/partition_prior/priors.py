"""Priors on the number of components k."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import betaln, gammaln, logsumexp

from mixdash.runtime.arrays import Floats


@dataclass(frozen=True)
class NamedPrior:
    """A named prior. `log_weight(k, *parameters)` is log π(k) up to a constant."""

    title: str
    parameters: tuple[str, ...]  # "P" lies in (0, 1); the others are positive
    meanings: tuple[str, ...]  # of the parameters, in a word or two
    example: str
    log_weight: Callable[..., Floats]


def _rising(k: Floats, r: float) -> Floats:
    """log of Γ(r + j) / j! at j = k - 1."""
    return gammaln(r + k - 1) - gammaln(k)


NAMED_PRIORS = {
    "poisson": NamedPrior(
        "Poisson on k", ("L",), ("Rate",), "1", lambda k, rate: k * math.log(rate) - gammaln(k + 1)
    ),
    "uniform": NamedPrior("Uniform", (), (), "", np.zeros_like),
    "shifted-poisson": NamedPrior(
        "Poisson on k − 1", ("L",), ("Rate",), "1", lambda k, rate: k * math.log(rate) - gammaln(k)
    ),
    "geometric": NamedPrior(
        "Geometric on k − 1", ("P",), ("Fall-off",), "0.1", lambda k, p: k * math.log1p(-p)
    ),
    "negative-binomial": NamedPrior(
        "Negative binomial on k − 1",
        ("R", "P"),
        ("Shape", "Fall-off"),
        "4,0.5",
        lambda k, r, p: _rising(k, r) + k * math.log1p(-p),
    ),
    "bnb": NamedPrior(
        "Beta-negative-binomial on k − 1",
        ("R", "A", "B"),
        ("Shape", "Fall-off", "Reach"),
        "1,4,3",
        lambda k, r, a, b: _rising(k, r) + betaln(r + a, k - 1 + b),
    ),
}
WEIGHTS = "weights"
LARGEST_PARAMETER = 1e6


def limit_of(symbol: str) -> float:
    return 1 if symbol == "P" else LARGEST_PARAMETER


def _form(name: str) -> str:
    parameters = ",".join(NAMED_PRIORS[name].parameters) if name in NAMED_PRIORS else "W1,W2,..."
    return f"{name}:{parameters}".rstrip(":")


FORMS = ", ".join(_form(name) for name in (*NAMED_PRIORS, WEIGHTS))


def parsed(prior: str) -> tuple[str, list[float]]:
    name, _, rest = str(prior).strip().lower().partition(":")
    name = name.strip()
    if name not in NAMED_PRIORS and name != WEIGHTS:
        raise ValueError(f"Unknown prior {str(prior)[:60]!r}. Use one of: {FORMS}.")
    try:
        numbers = [float(word) for word in rest.split(",")] if rest.strip() else []
    except ValueError:
        raise ValueError(
            f"The prior {prior[:60]!r} has a value that is not a number. Write {_form(name)}."
        ) from None
    if name == WEIGHTS:
        if not any(numbers) or not all(0 <= number < math.inf for number in numbers):
            raise ValueError(
                "The prior's weights must be finite, none negative and not all zero, as in weights:1,2,1."
            )
        return name, numbers
    named = NAMED_PRIORS[name]
    if len(numbers) != len(named.parameters):
        example = f"{name}:{named.example}".rstrip(":")
        raise ValueError(f"The prior {name} is written {_form(name)}, as in {example}.")
    for symbol, number in zip(named.parameters, numbers, strict=True):
        top = limit_of(symbol)
        if not 0 < number < top:
            raise ValueError(
                f"In the prior {_form(name)}, {symbol} is {number:g}. It must lie between 0 and {top:,.0f}."
            )
    return name, numbers


def canonical(prior: str) -> str:
    """The one spelling of a prior, so that equal priors give equal settings."""
    return spelt(*parsed(prior))


def spelt(name: str, numbers: Sequence[float]) -> str:
    return f"{name}:{','.join(repr(number).removesuffix('.0') for number in numbers)}".rstrip(":")


def only(k: int) -> str:
    """The prior that allows no other k."""
    return spelt(WEIGHTS, [0] * (k - 1) + [1])


def known_k(log_prior: Floats) -> int | None:
    """The only k that a prior allows, if it allows but one."""
    allowed = np.flatnonzero(log_prior > -np.inf)
    return int(allowed[0]) + 1 if len(allowed) == 1 else None


def prior_name(prior: str) -> str:
    """For a legend or a sentence, such as Poisson(1)."""
    name, numbers = parsed(prior)
    if name == WEIGHTS:
        allowed = np.flatnonzero(numbers) + 1
        return f"Exactly k = {allowed[0]}" if len(allowed) == 1 else "Your own weights"
    family, on, shift = NAMED_PRIORS[name].title.partition(" on ")
    values = f"({', '.join(f'{number:g}' for number in numbers)})" if numbers else ""
    return family + values + (on + shift if name == "shifted-poisson" else "")


@lru_cache(maxsize=256)
def log_prior_k(prior: str, kmax: int) -> Floats:
    """log π(k) for k = 1..kmax, renormalised on that range."""
    name, numbers = parsed(prior)
    if name == WEIGHTS:
        weights = np.pad(numbers[:kmax], (0, max(0, kmax - len(numbers))))
        if not weights.any():
            raise ValueError(f"The prior gives no weight to any k up to kmax = {kmax}. Raise kmax.")
        with np.errstate(divide="ignore"):
            log_weight = np.log(weights)
    else:
        log_weight = NAMED_PRIORS[name].log_weight(np.arange(1.0, kmax + 1), *numbers)
    result = log_weight - logsumexp(log_weight)
    result.flags.writeable = False
    return result
