"""The controls for the prior, which `web/panel.js` draws. They report while a slider is dragged."""

from functools import lru_cache
from typing import Any

import streamlit as st
from scipy.special import betaincinv

from mixdash.app.components import mount
from mixdash.app.controls.sliders import parameter_ticks, sliders, ticks
from mixdash.app.controls.typed_settings import FIXED, settings_from
from mixdash.app.visitor.loading import take_logs
from mixdash.app.visitor.state import Visitor, page
from mixdash.app.words import GLOSSARY, labels
from mixdash.data.examples import example_named
from mixdash.io.columns.typed import retyped
from mixdash.partition_prior.priors import NAMED_PRIORS, WEIGHTS
from mixdash.reporting.wording import filter_words, size_words
from mixdash.settings import COMMON_GAMMA, COVARIANCES, METHODS, Settings, level, written

MORE = ("mu", "gamma", "covariance", "kmax", "rounding", "precision", "max_seconds", "seed", "method")
PRIORS = [
    {
        "name": name,
        "title": named.title,
        "example": named.example,
        "parameters": [
            {"label": f"{meaning} of the prior on k", "ticks": parameter_ticks(symbol)}
            for symbol, meaning in zip(named.parameters, named.meanings, strict=True)
        ],
    }
    for name, named in NAMED_PRIORS.items()
] + [
    {"name": WEIGHTS, "title": "Your own weights", "parameters": []},
    {
        "name": FIXED,
        "title": "Exactly this many",
        "example": "2",
        "parameters": [{"label": "Number of components", "ticks": tuple(range(1, 13))}],
    },
]
FITTED = "The defaults, marked on the sliders, were fitted to the scale of these data."
GIVEN = "The defaults, marked on the sliders, come with this example."


@lru_cache(maxsize=64)
def _smaller_shares(alphas: tuple[float, ...]) -> list[float]:
    """The median share of the smaller of two components."""
    return betaincinv(alphas, alphas, 0.25).round(4).tolist()


def message() -> dict[str, Any]:
    """What the browser last said: its `changes` since the last it saw taken, and what it is showing."""
    return (st.session_state.get("panel") or {}).get("message") or {}


def is_held() -> bool:
    """Whether a slider is still under the visitor's finger."""
    return bool(message().get("held"))


def _share_spread(current: Visitor, on: bool) -> None:
    atlases = current.memory.atlases
    common = current.study.common_spread(atlases[0].pool if atlases else None) if on else {}
    current.choose({name: common.get(name) for name in ("gamma", "delta")})


def _offers_common_spread(current: Visitor) -> bool:
    """In several columns a large gamma would also rule out any correlation."""
    return "gamma" in current.settings.hyperparameters and current.sample.width == 1


def _take_changes(current: Visitor, changes: dict[str, Any]) -> None:
    settings, refusals = dict[str, Any](), []
    for name, change in changes.items():
        try:
            settings |= settings_from(current, name, change)
        except ValueError as error:
            refusals.append(str(error))
    current.choose(settings)
    current.notices += refusals


def take_edits(current: Visitor) -> None:
    said = message()
    if said and said["id"] != current.taken:
        current.taken = said["id"]
        if said["changes"] and said["digest"] == _digest(current):  # or they were meant for other data
            _take_changes(current, said["changes"])
    if (common := wish(current, "common")) and current.defaults and _offers_common_spread(current):
        _share_spread(current, common["on"])
    if projector := wish(current, "projector"):
        current.projector = projector["on"]


def wish(current: Visitor, name: str) -> dict[str, Any] | None:
    """What the browser asked for under that name, unless it has been acted on."""
    asked = message().get(name)
    if not asked or current.wishes.get(name) == asked["id"]:
        return None
    current.wishes[name] = asked["id"]
    return asked


def _digest(current: Visitor) -> str:
    return f"{current.sample.digest} {current.family}"


def show(current: Visitor, live: dict[str, Any] | None, tables: dict[str, Any] | None = None) -> None:
    """The controls, and what follows them at the screen's rate: the `live` answer and the `tables`."""
    settings, sample, example = current.settings, current.sample, example_named(current.data.table.name)
    study, moving = current.study, sliders(settings)
    unused = {"mu", "gamma", "covariance", "rounding"} - {
        *settings.keys() - {"rounding"},
        *study.family.TAKES,
    }

    def shown(some: Settings) -> dict[str, Any]:
        return {**some, **{name: level(some[name]) for name in moving}} | (
            {"mu": retyped(written(some.mu).split(", "), current.data.mark, "; ")}
            if sample.numbers > 1
            else {}
        )

    data = {
        "taken": current.taken,
        "digest": _digest(current),
        "family": " ".join([settings.family, *moving, *sorted(unused)]),
        "mark": current.data.mark,
        "about": f"{example.title + ': ' if example else ''}{size_words(current.data)}",
        "filter": filter_words(current.data),
        "own": example is None,
        "origin": GIVEN if "tau" in current.given else FITTED,
        "projector": current.projector,
        "glossary": GLOSSARY,
        "values": {**shown(settings), "seed": str(settings.seed), "rounding": settings.rounding or "none"}
        | ({"prior": f"{FIXED}:{settings.fixed_k}"} if settings.fixed_k else {}),
        "common": settings.gamma >= COMMON_GAMMA if _offers_common_spread(current) else None,
        "defaults": shown(current.usual),
        "labels": labels(study),
        "ticks": {name: ticks(current, name) for name in moving},
        "shares": _smaller_shares((*ticks(current, "alpha"), settings.alpha)),
        "meanings": study.family.meanings(settings),
        "priors": PRIORS,
        "menus": {"method": METHODS, "covariance": COVARIANCES},
        "more": [name for name in MORE if name not in (*moving, *unused)],
        "notices": current.notices,
        "live": live,
        "tables": tables,
    }
    if mount("panel", "panel", data, message=lambda: None, leave=lambda: None, logs=take_logs).get("leave"):
        st.switch_page(page("data"))
