"""Drawn mixtures in the layout that ArviZ reads."""

import json
from typing import Any

import numpy as np
import xarray

from mixdash.io import Reading
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numbers import plain
from mixdash.summaries.mixture_draws import MixtureDraws
from mixdash.version import __version__

Variables = dict[str, tuple[tuple[str, ...], Any]]  # each with its dimensions


def _of_components(data: Reading, drawn: MixtureDraws) -> tuple[Variables, dict[str, Any]]:
    """With their coordinates."""
    sample, mixtures, d = data.sample, drawn.mixtures, data.sample.numbers
    mean, variance = mixtures.family.marginals(sample, mixtures.coefficients)
    spread, names = np.sqrt(np.abs(variance[..., :d])), data.labels[:d]
    found: Variables = {"size": ((), drawn.sizes), "weight": ((), np.exp(mixtures.log_weight))}
    coordinates: dict[str, Any] = {"component": np.arange(1, drawn.sizes.shape[1] + 1)}
    if sample.width == 1:
        found |= {"centre": ((), mean[..., 0]), "spread": ((), spread[..., 0])}
    elif d:
        found |= {"centre": (("column",), mean[..., :d]), "spread": (("column",), spread)}
        coordinates["column"] = names
    if drawn.settings.is_full:
        first, second = np.triu_indices(d, 1)
        covariance = mixtures.family.moments(sample, mixtures.coefficients)[1][..., first, second]
        found["correlation"] = ("pair",), covariance / (spread[..., first] * spread[..., second])
        coordinates["pair"] = [f"{names[a]}, {names[b]}" for a, b in zip(first, second, strict=True)]
    if sample.levels:
        found["chance"] = ("category",), mean[..., d:]
        coordinates["category"] = [
            f"{name}: {word}" for name, own in zip(data.columns, data.categories, strict=True) for word in own
        ]
    is_real = np.isfinite(mixtures.log_weight)
    return {
        name: (("component", *dims), np.where(is_real[..., None] if dims else is_real, values, np.nan))
        for name, (dims, values) in found.items()
    }, coordinates


def _by_column(data: Reading, values: Floats) -> Variables:
    """One column is x. Several have their names, or their numbers if the tree cannot take those."""
    if data.sample.width == 1:
        return {"x": (("row",), values)}
    names = [*data.columns]
    if {"chain", "draw", "row"} & {*names} or any("/" in name for name in names):
        names = [f"x_{column + 1}" for column in range(len(names))]
    return {name: (("row",), values[..., column]) for column, name in enumerate(names)}


def datatree(data: Reading, drawn: MixtureDraws) -> xarray.DataTree:
    sample, chains = data.sample, len(np.unique(drawn.mixtures.chain))
    steps = {"chain": np.arange(chains), "draw": np.arange(len(drawn.k) // chains)}

    def by_chain(variables: Variables, coordinates: dict[str, Any]) -> xarray.Dataset:
        reshaped = {
            name: ((*steps, *dims), values.reshape(chains, -1, *values.shape[1:]))
            for name, (dims, values) in variables.items()
        }
        return xarray.Dataset(reshaped, steps | coordinates)

    index = data.table.index[data.rows]
    rows = {"row": index.to_numpy() if index.is_unique and index.nlevels == 1 else np.arange(sample.n)}
    posterior, coordinates = _of_components(data, drawn)
    posterior = {"k": ((), drawn.k), "nonempty": ((), drawn.h), "groups": ((), drawn.groups)} | posterior
    if drawn.allocations is not None:
        posterior["allocation"], coordinates = (("row",), drawn.allocations + 1), coordinates | rows
    observed: Floats = sample.recorded if sample.upper is None else sample.as_recorded(sample.middles)
    groups = {
        "posterior": by_chain(posterior, coordinates),
        "observed_data": xarray.Dataset(_by_column(data, observed.copy()), rows),
    }
    for name, words in zip(groups["observed_data"], data.categories, strict=True):
        groups["observed_data"][name].attrs = {"categories": [*words]} if words else {}
    if drawn.log_likelihood is not None:
        groups["log_likelihood"] = by_chain({"x": (("row",), drawn.log_likelihood)}, rows)
    if drawn.replicates is not None:
        groups["posterior_predictive"] = by_chain(_by_column(data, drawn.replicates), rows)
    tree = xarray.DataTree.from_dict(groups)
    tree.attrs = {
        "inference_library": "mixdash",
        "inference_library_version": __version__,
        "settings": json.dumps(plain(drawn.settings.stated())),
    }
    return tree
