"""How a family describes its hyperparameters to the settings and to the sliders."""

from typing import NamedTuple

REACH = 3.3  # the factor in a hyperparameter beyond which draws made under one prior say nothing of another
LEVELS = (0.05, 0.5, 0.95)  # of the quantiles that describe a prior


class Hyperparameter(NamedTuple):
    label: str  # of its slider or field
    range: tuple[float, float]
    by_column: bool = False  # whether it has one number for each column
    reach: float = 50  # its slider runs from the default divided by this to the default times this
    by_odds: bool = False  # whether it is a probability, whose odds the slider multiplies


class Term(NamedTuple):
    """(offset + slope × a hyperparameter) ^ power"""

    name: str
    power: float
    slope: float = 1.0
    offset: float = 0.0


class Meaning(NamedTuple):
    """What a slider's value says in the data's units, in a form that the browser can follow during a drag.

    The {} in `text` stands for a list of numbers: each of the `factors` times the product of the `terms`.
    """

    text: str
    terms: tuple[Term, ...]
    factors: tuple[float, ...] = (1.0,)
    digits: int = 2


MU = Hyperparameter("Centre of the components, μ", (-1e100, 1e100), reach=10)
TAU = Hyperparameter("Closeness of components, τ", (1e-20, 1e12))
GAMMA = Hyperparameter("Likeness of the spreads, γ", (1e-3, 1e6))
DELTA = Hyperparameter("Spread of a component, δ", (1e-250, 1e250), by_column=True)
BETA = Hyperparameter("Evenness of the chances, β", (1e-4, 1e4), reach=20)
USUAL = {"mu": MU, "tau": TAU, "gamma": GAMMA, "delta": DELTA, "beta": BETA}  # all that a family can have
