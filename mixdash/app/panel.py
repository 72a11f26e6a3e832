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
from mixdash.app.words import LABELS
from mixdash.data.examples import example_named
from mixdash.mixing.priors import NAMED_PRIORS, WEIGHTS
from mixdash.settings import METHODS, RANGES

SLIDERS = ("alpha", "tau", "delta", "separation")
MORE = ("mu", "gamma", "kmax", "rounding", "precision", "max_seconds", "seed", "method")
REACH = 50  # a slider runs from its default divided by this to its default times this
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


@lru_cache(maxsize=256)
def _ticks(name: str, low: float, default: float, high: float) -> tuple[float, ...]:
    steps = np.unique(np.round(np.linspace(math.log10(low), math.log10(high), TICKS) * 20).astype(int))
    ticks = [float(f"{PREFERRED[step % 20]}e{step // 20}") for step in steps]
    ticks[int(np.argmin(np.abs(np.log(ticks) - math.log(default))))] = default
    return tuple(tick for tick in ticks if RANGES[name][0] <= tick <= RANGES[name][1])


def ticks(current: Visitor, name: str) -> tuple[float, ...]:
    """A slider's values. Its range grows to hold a typed value, and shrinks only on a reset."""
    if name == "separation":
        return SEPARATIONS
    default = current.usual[name]
    usual = default / REACH, default * REACH
    low, high = current.memory.ranges.get(name, usual) if name in current.chosen else usual
    value = current.chosen.get(name, default)
    low, high = value if value < low / 1.1 else low, value if value > high * 1.1 else high
    current.memory.ranges[name] = low, high
    return _ticks(name, low, default, high)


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
    scale = float(current.study.spreads().within[1] / math.sqrt(settings.delta))
    data = {
        "taken": current.taken,
        "digest": sample.digest,
        "about": f"{example.title + ': ' if example else ''}{current.data.label[:80]}, {sample.n:,} values",
        "own": example is None,
        "values": {**settings, "seed": str(settings.seed), "rounding": settings.rounding or "none"},
        "defaults": dict(current.usual),
        "labels": LABELS,
        "ticks": {name: ticks(current, name) for name in SLIDERS},
        "shares": _smaller_shares((*ticks(current, "alpha"), settings.alpha)),
        "spreadScale": scale if math.isfinite(scale) else None,
        "priors": PRIORS,
        "methods": METHODS,
        "more": MORE,
        "notices": current.notices,
        "live": live,
    }
    if mount("panel", "panel", data, message=lambda: None, leave=lambda: None, logs=take_logs).get("leave"):
        st.switch_page(page("data"))
