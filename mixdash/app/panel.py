"""The controls for the prior, which `web/panel.js` draws. They report while a slider is dragged."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import streamlit as st
from scipy.special import betaincinv

from mixdash.app.components import mount
from mixdash.app.loading import take_logs
from mixdash.app.state import Visitor, page
from mixdash.app.words import labels
from mixdash.data.examples import example_named
from mixdash.mixing.priors import NAMED_PRIORS, WEIGHTS
from mixdash.present.wording import size_words
from mixdash.settings import METHODS, Settings, level, range_of, second_of, written

MORE = ("mu", "gamma", "kmax", "rounding", "precision", "max_seconds", "seed", "method")
REACH = 50  # a slider runs from its default divided by this to its default times this
MU_REACH = 10
TICKS = 69
SEPARATIONS = tuple(step / 100 for step in range(2, 100, 2))
# Renard's preferred numbers: even steps in logs that still read as round values.
PREFERRED = np.array(
    [1, 1.1, 1.25, 1.4, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3.2, 3.6, 4, 4.5, 5, 5.6, 6.3, 7.1, 8, 9]
)
PRIORS = [
    {"name": name, "title": named.title, "example": named.example, "form": ", ".join(named.parameters)}
    for name, named in NAMED_PRIORS.items()
] + [{"name": WEIGHTS, "title": "Your own weights", "example": "1,2,3,3,2,1", "form": "W1, W2, …"}]


def sliders(settings: Settings) -> tuple[str, ...]:
    return "alpha", "tau", second_of(settings), "separation"


@lru_cache(maxsize=256)
def _ticks(allowed: tuple[float, float], low: float, default: float, high: float) -> tuple[float, ...]:
    steps = np.unique(np.round(np.linspace(math.log10(low), math.log10(high), TICKS) * 20).astype(int))
    ticks = [float(f"{PREFERRED[step % 20]}e{step // 20}") for step in steps]
    ticks[int(np.argmin(np.abs(np.log(ticks) - math.log(default))))] = default
    return tuple(tick for tick in ticks if allowed[0] <= tick <= allowed[1])


def ticks(current: Visitor, name: str) -> tuple[float, ...]:
    """A slider's values. Its range grows to hold a typed value, and shrinks only on a reset."""
    if name == "separation":
        return SEPARATIONS
    chance = (name, current.family) == ("mu", "binomial")  # which moves by its odds
    default, value = (level(own[name]) for own in (current.usual, current.settings))
    default, value = (own / (1 - own) if chance else own for own in (default, value))
    reach = MU_REACH if name == "mu" else REACH
    usual = default / reach, default * reach
    low, high = current.memory.ranges.get(name, usual) if name in current.chosen else usual
    low, high = value if value < low / 1.1 else low, value if value > high * 1.1 else high
    current.memory.ranges[name] = low, high
    found = _ticks(range_of(name, current.family), low, default, high)
    if not chance:
        return found
    return tuple(
        current.usual.mu if odds == default else round(odds / (1 + odds), 2 + abs(int(math.log10(odds))) + 1)
        for odds in found
    )


@lru_cache(maxsize=64)
def _smaller_shares(alphas: tuple[float, ...]) -> list[float]:
    """The median share of the smaller of two components."""
    return betaincinv(alphas, alphas, 0.25).round(4).tolist()


def message() -> dict[str, Any]:
    """What the browser last said: its `changes` since the last it saw taken, and what it is showing."""
    return (st.session_state.get("panel") or {}).get("message") or {}


def take_edits(current: Visitor) -> None:
    said = message()
    if said and said["id"] != current.taken:
        current.taken = said["id"]
        if said["changes"]:
            current.choose(said["changes"])


def show(current: Visitor, live: dict[str, Any] | None = None) -> None:
    """The controls, and with `live` the home page's charts beside them."""
    settings, sample, example = current.settings, current.sample, example_named(current.data.table.name)
    scale, moving = (
        float(current.study.spreads().within[1] / math.sqrt(level(settings.delta))),
        sliders(settings),
    )
    unused = {"gamma", "rounding"} if current.study.discrete else {"rounding"} if sample.width > 1 else set()

    def shown(own: Settings) -> dict[str, Any]:
        return {**own, moving[2]: level(own[moving[2]])} | (
            {"mu": written(own.mu)} if sample.width > 1 else {}
        )

    data = {
        "taken": current.taken,
        "digest": f"{sample.digest} {settings.family}",
        "family": settings.family,
        "proportions": (np.ravel(settings.delta) / level(settings.delta)).tolist(),
        "about": f"{example.title + ': ' if example else ''}{size_words(current.data)}",
        "own": example is None,
        "values": {**shown(settings), "seed": str(settings.seed), "rounding": settings.rounding or "none"},
        "defaults": shown(current.usual),
        "labels": labels(settings),
        "ticks": {name: ticks(current, name) for name in moving},
        "shares": _smaller_shares((*ticks(current, "alpha"), settings.alpha)),
        "spreadScale": scale if math.isfinite(scale) else None,
        "priors": PRIORS,
        "methods": METHODS,
        "more": [name for name in MORE if name not in (*moving, *unused)],
        "notices": current.notices,
        "live": live,
    }
    if mount("panel", "panel", data, message=lambda: None, leave=lambda: None, logs=take_logs).get("leave"):
        st.switch_page(page("data"))
