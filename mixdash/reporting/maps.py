"""A surface over two settings, as charts and as a table."""

import math

import numpy as np
import pandas as pd

from mixdash.data.sample import Sample
from mixdash.plots.settings import setting_map
from mixdash.plots.theme import Chart
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import with_error
from mixdash.settings import Settings, level
from mixdash.summaries.sensitivity.maps import Surface


def _estimates(found: Surface, low: int, high: int) -> dict[str, tuple[Floats, Floats]]:
    return {
        "mean_k": found.mean(),
        "probability": found.probability(low, high),
        "log_bayes_factor": found.evidence(),
    }


def charts(
    found: Surface, names: tuple[str, str], low: int, high: int, usual: Settings
) -> dict[str, tuple[str, Chart]]:
    """By file name, each map's title and chart."""
    titles = (
        "Average number of components, k",
        f"Probability that k is {low} to {high}",
        "How much better than yours each prior predicts the data (log Bayes factor)",
    )
    drawn, weak, default = {}, ~found.reliable, (level(usual[names[0]]), level(usual[names[1]]))
    for name, title in (("groups", "Most probable number of distinct groups"), ("mode", "Most probable k")):
        mode, close = found.mode(groups=name == "groups")
        labels = np.char.add(mode.astype(int).astype(str), np.where(close, "?", "")).tolist()
        drawn[name] = title, setting_map(names, found.x, found.y, mode, labels, weak, default, labelled=True)
    for title, (name, (z, se)) in zip(titles, _estimates(found, low, high).items(), strict=True):
        notes = np.vectorize(with_error)(z, se).tolist()
        drawn[name] = title, setting_map(names, found.x, found.y, z, notes, weak, default)
    drawn["probability"][1]["data"][0] |= {"zmin": 0, "zmax": 1}
    return drawn


def table(found: Surface, names: tuple[str, str], low: int, high: int) -> pd.DataFrame:
    columns: dict[str, np.ndarray] = dict(zip(names, np.meshgrid(found.x, found.y), strict=True))
    columns["most_probable_k"], columns["too_close_to_call"] = found.mode()
    for name, (z, se) in _estimates(found, low, high).items():
        name = name.replace("probability", f"probability_{low}_to_{high}")
        columns |= {name: z, f"{name}_se": se}
    columns["reliable"] = found.reliable
    columns["most_probable_groups"], columns["groups_too_close_to_call"] = found.mode(groups=True)
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def clicked(sample: Sample, values: dict[str, float]) -> dict[str, float]:
    """Settings from a point on a map, without digits that a click cannot mean."""
    places = 2 - math.floor(math.log10(sample.sd))
    return {
        name: (round(value, places) or value) if name == "mu" else float(f"{value:.3g}")
        for name, value in values.items()
    }
