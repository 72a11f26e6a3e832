"""The sliders: which there are, their ticks, and the settings at a tick."""

import math
from functools import lru_cache

import numpy as np

from mixdash.app.visitor.state import Visitor
from mixdash.partition_prior.priors import NAMED_PRIORS, parsed, spelt
from mixdash.settings import Settings, described, level, range_of, usual_axes
from mixdash.study import Study

REACH = 50  # alpha's slider runs from its default divided by this to its default times this
TICKS = 69
SEPARATIONS = tuple(step / 100 for step in range(2, 100, 2))
# Renard's preferred numbers: even steps in logs that still read as round values.
PREFERRED = np.array(
    [1, 1.1, 1.25, 1.4, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3.2, 3.6, 4, 4.5, 5, 5.6, 6.3, 7.1, 8, 9]
)
OF_PRIOR = "prior:"  # followed by the place of a parameter of the prior on k
CHANCES = tuple(step / 50 for step in range(1, 50))
POSITIVE = tuple(float(f"{digits}e{power}") for power in (-1, 0, 1) for digits in PREFERRED)[:-5]


def sliders(settings: Settings) -> tuple[str, ...]:
    of_categories = ["beta"] if settings.beta else []
    return (*dict.fromkeys(["alpha", *usual_axes(settings.family), *of_categories]), "separation")


@lru_cache(maxsize=256)
def _ticks(allowed: tuple[float, float], low: float, default: float, high: float) -> tuple[float, ...]:
    steps = np.unique(np.round(np.linspace(math.log10(low), math.log10(high), TICKS) * 20).astype(int))
    ticks = [float(f"{PREFERRED[step % 20]}e{step // 20}") for step in steps]
    ticks[int(np.argmin(np.abs(np.log(ticks) - math.log(default))))] = default
    return tuple(tick for tick in ticks if allowed[0] <= tick <= allowed[1])


def ticks(current: Visitor, name: str) -> tuple[float, ...]:
    """A slider's values. Its range grows to hold a typed value, and shrinks only on a reset."""
    if name.startswith(OF_PRIOR):
        symbols = NAMED_PRIORS[parsed(current.settings.prior)[0]].parameters
        return parameter_ticks(symbols[int(name.removeprefix(OF_PRIOR))])
    if name == "separation":
        return SEPARATIONS
    about = described(name, current.family)
    chance, reach = (about.by_odds, about.reach) if about else (False, REACH)
    default, value = (level(settings[name]) for settings in (current.usual, current.settings))
    default, value = (number / (1 - number) if chance else number for number in (default, value))
    if name == "delta" and (by := current.settings.gamma / current.usual.gamma) != 1:
        default = float(f"{default * by:.3g}")  # which keeps a component's spread
    usual, key = (default / reach, default * reach), (name, default)
    low, high = current.memory.ranges.get(key, usual) if name in current.chosen else usual
    low, high = value if value < low / 1.1 else low, value if value > high * 1.1 else high
    current.memory.ranges[key] = low, high
    found = _ticks(range_of(name, current.family), low, default, high)
    if not chance:
        return found
    return tuple(
        current.usual[name]
        if odds == default
        else round(odds / (1 + odds), 2 + abs(int(math.log10(odds))) + 1)
        for odds in found
    )


def parameter_ticks(symbol: str) -> tuple[float, ...]:
    return CHANCES if symbol == "P" else POSITIVE


def all_sliders(settings: Settings) -> list[str]:
    """Those that one atlas can follow. Each fixed k has an atlas of its own."""
    name, numbers = parsed(settings.prior_in_use)
    return [*sliders(settings), *(f"{OF_PRIOR}{at}" for at in range(len(numbers) * (name in NAMED_PRIORS)))]


def moved(study: Study, slider: str, tick: float) -> Settings:
    if slider.startswith(OF_PRIOR):
        name, numbers = parsed(study.settings.prior)
        numbers[int(slider.removeprefix(OF_PRIOR))] = tick
        return study.settings.replace(prior=spelt(name, numbers))
    value = study.at_level(slider, tick)
    value = tuple(float(f"{number:.9g}") for number in value) if isinstance(value, tuple) else value
    return study.settings.replace(**{slider: value})
