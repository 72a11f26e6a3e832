"""The public functions that sample. Bad input raises ValueError."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Unpack, overload

import numpy as np
import pandas as pd

from mixdash.api import keywords as kw
from mixdash.api.atlas import Atlas
from mixdash.api.findings import Groups, Robustness, Suggestion, attributes
from mixdash.api.request import Request, atlas_precision, each_level, request
from mixdash.api.results import Levels, Result
from mixdash.families import implied_by
from mixdash.reporting.comparison import (
    OWN_PRIOR,
    checked_priors,
    comparison_frame,
    comparison_table,
    named_warnings,
)
from mixdash.reporting.disk import writable, write_text
from mixdash.reporting.display import as_text
from mixdash.reporting.report import Named, render
from mixdash.reporting.tables import tidy
from mixdash.runtime.words import listed, number, warned
from mixdash.settings import HYPERPARAMETERS, checked, level, usual_axes
from mixdash.study import Study
from mixdash.summaries.groups.record import checked_threshold
from mixdash.summaries.groups.weighted import CREDIBLE, Parts, checked_credible
from mixdash.summaries.mixture_draws import mixture_draws
from mixdash.summaries.sensitivity.box import checked_factor

if TYPE_CHECKING:
    import xarray

Axis = Annotated[Sequence[float] | float | None, "The values to try, or one to hold. See `fit`."]


@overload
def fit(x: Any, *, by: None = None, **keywords: Unpack[kw.Keywords]) -> Result: ...
@overload
def fit(x: Any, *, by: kw.Column, **keywords: Unpack[kw.Keywords]) -> Levels: ...
@kw.documented
def fit(x: kw.Data, *, by: kw.By = None, **keywords: Unpack[kw.Keywords]) -> Result | Levels:
    """Find the posterior of k and of the distinct groups, with no standard error above `precision`.

    Returns
    -------
    Result
        It leads on by `groups`, `robustness`, `draws` and `report`. With `by`, `Levels` of them.

    Examples
    --------
    >>> import mixdash
    >>> result = mixdash.fit("example:galaxy", precision=0.02)
    >>> print(result.posterior_groups.argmax() + 1)
    3
    """

    def answer(asked: Request) -> Result:
        fitted = asked.fit(asked.study(), asked.work)
        return asked.attached(Result._of(fitted.estimate, asked.origin(fitted)))

    return each_level(x, by, keywords, answer)


@kw.documented
def explore(x: kw.Data, **keywords: Unpack[kw.Keywords]) -> Atlas:
    """Sample once around a prior, to answer nearby ones in milliseconds.

    Returns
    -------
    Atlas
        Its `at` gives a `Result`.

    Examples
    --------
    >>> import mixdash
    >>> atlas = mixdash.explore("example:galaxy", precision=0.05)
    >>> print(atlas.at(alpha=2).posterior_groups.argmax() + 1)
    3
    """
    with request(x, keywords) as asked:
        asked = asked.for_atlas()
        return Atlas(asked.study().explore(asked.work).pool, asked.origin(), asked.warnings)


@overload
def suggest(x: Any, *, by: None = None, **keywords: Unpack[kw.Keywords]) -> Suggestion: ...
@overload
def suggest(x: Any, *, by: kw.Column, **keywords: Unpack[kw.Keywords]) -> Levels: ...
@kw.documented
def suggest(x: kw.Data, *, by: kw.By = None, **keywords: Unpack[kw.Keywords]) -> Suggestion | Levels:
    """Choose tau and delta by the paper's rule, which reads alpha, mu, gamma, rounding and seed.

    Returns
    -------
    Suggestion
        With `by`, `Levels` of them.

    Examples
    --------
    >>> import mixdash
    >>> mixdash.suggest("example:galaxy", mu=20).tau < 0.1
    True
    """

    def answer(asked: Request) -> Suggestion:
        found = Study.suggest(asked.data.sample, tuple(asked.settings.items()), asked.work)
        return warned(Suggestion(**attributes(found)), asked.warnings)

    return each_level(x, by, keywords, answer)


def _grid_axes(given: dict[str, Any], usual: tuple[str, str], width: int) -> dict[str, Any]:
    """The two settings that vary, with their values if any were given: first those with several."""
    lists = {
        name: np.ravel(values.split(",") if isinstance(values, str) else values).tolist()
        for name in HYPERPARAMETERS
        if (values := given.get(name)) is not None and not (name == "mu" and width > 1)
    }
    several = [name for name, values in lists.items() if len(values) != 1]
    if len(several) > 2:
        raise ValueError(
            f"A grid varies two settings, and {listed(several)} each have several values. Fix one."
        )
    chosen = [*dict.fromkeys([*several, *usual])][:2]
    return {
        name: lists.get(name) for name in ("alpha", "tau", "mu", "gamma", "delta", "beta") if name in chosen
    }


@kw.documented
def grid(
    x: kw.Data,
    *,
    alpha: Axis = None,
    mu: Axis = None,
    tau: Axis = None,
    gamma: Axis = None,
    delta: Axis = None,
    beta: Axis = None,
    **keywords: Unpack[kw.WithoutHyperparameters],
) -> pd.DataFrame:
    """Fit at each pair of values of two hyperparameters.

    Give a list for any two. Short of two, tau and then delta make up the number, or for counts mu; left out,
    either is the rule's value, a third of it and three times it. With several columns, a delta is the first
    one's, the others keep the rule's proportions, and mu cannot vary.

    Returns
    -------
    pandas.DataFrame
        One row for each pair and k. Its `attrs["warnings"]` has the warnings.

    Examples
    --------
    >>> import mixdash
    >>> mixdash.grid("example:galaxy", tau=[0.01, 0.1], delta=[1, 4], kmax=10, precision=0.05).shape[0]
    40
    """
    swept = {"alpha": alpha, "mu": mu, "tau": tau, "gamma": gamma, "delta": delta, "beta": beta}
    with request(x, swept | dict(keywords)) as asked:
        family, width = (
            asked.settings.get("family") or implied_by(asked.data.sample),
            asked.data.sample.numbers,
        )
        axes = {
            name: values and [checked(name, value, family) for value in values]
            for name, values in _grid_axes(swept, usual_axes(family), width).items()
        }
        # With these given, the rule need not run. It reads the others, and so gets their defaults.
        firsts = {name: axes[name][0] for name in ("tau", "delta")[: 1 + (width == 1)] if axes.get(name)}
        fixed = {name: value for name, value in asked.given.items() if name not in axes}
        study = (asked := replace(asked, given=fixed | firsts)).study()
        for name, values in axes.items():
            if name not in study.settings.hyperparameters:
                raise ValueError(f"The {family} family has no {name}. Leave it out.")
            if values is None:
                axes[name] = [float(f"{level(setting):.3g}") for setting in study.around(name, 3)]
        results = study.grid(tuple((name, tuple(values)) for name, values in axes.items()), asked.work)
    frame = tidy(results, list(axes))
    frame.attrs["warnings"] = list(
        dict.fromkeys(sum((result.warnings for result in results), asked.warnings))
    )
    return frame


@kw.documented
def compare(
    x: kw.Data,
    priors: Annotated[Mapping[str, Mapping[str, Any]], kw.description(kw.Priors)],
    **keywords: Unpack[kw.Keywords],
) -> pd.DataFrame:
    """Fit under each of some named priors.

    Returns
    -------
    pandas.DataFrame
        One row for each `name` and `k`. Its `attrs` have each one's complete `settings`, a `summary` in
        words, and the `warnings`.

    Examples
    --------
    >>> import mixdash
    >>> priors = {"narrow": {"delta": 1}, "wide": {"delta": 4}}
    >>> list(mixdash.compare("example:galaxy", priors, precision=0.05)["name"].unique())
    ['narrow', 'wide']
    """
    named = checked_priors(priors)
    with request(x, keywords) as asked:
        fits = asked.named(asked.study(), named, asked.work)
    results = {name: Result._of(fit.estimate, asked.origin()) for name, (_, fit) in fits.items()}
    frame = comparison_frame(results)
    frame.attrs = {
        "settings": {name: result.settings.stated() for name, result in results.items()},
        "summary": as_text([comparison_table(results)]),
        "warnings": asked.warnings + named_warnings(results),
    }
    return frame


@overload
def robustness(
    x: Any, *, factor: float = 3.0, by: None = None, **keywords: Unpack[kw.Keywords]
) -> Robustness: ...
@overload
def robustness(x: Any, *, factor: float = 3.0, by: kw.Column, **keywords: Unpack[kw.Keywords]) -> Levels: ...
@kw.documented
def robustness(
    x: kw.Data, *, factor: kw.Factor = 3.0, by: kw.By = None, **keywords: Unpack[kw.Keywords]
) -> Robustness | Levels:
    """Find how both counts, and the groups' estimates, respond as the prior moves.

    Returns
    -------
    Robustness
        With `by`, `Levels` of them.

    Examples
    --------
    >>> import mixdash
    >>> mixdash.robustness("example:galaxy", factor=1.2, precision=0.05).groups_modes
    (3, 3)
    """
    factor = checked_factor(factor)

    def answer(asked: Request) -> Robustness:
        study = (asked := asked.for_atlas()).study()
        work = study.timed(asked.work)
        of_fit = asked.data.naming(study.model_warnings(work.part(0, 0)))
        found = study.robustness(None, factor, work).of_file(asked.data)
        return asked.attached(Robustness(**attributes(found)), of_fit)

    return each_level(x, by, keywords, answer)


@overload
def groups(
    x: Any,
    *,
    groups: int | None = None,
    merge: bool = False,
    credible: float = CREDIBLE,
    by: None = None,
    **keywords: Unpack[kw.Keywords],
) -> Groups: ...
@overload
def groups(
    x: Any,
    *,
    groups: int | None = None,
    merge: bool = False,
    credible: float = CREDIBLE,
    by: kw.Column,
    **keywords: Unpack[kw.Keywords],
) -> Levels: ...
@kw.documented
def groups(
    x: kw.Data,
    *,
    groups: kw.Count = None,
    merge: kw.Merge = False,
    credible: kw.Credible = CREDIBLE,
    by: kw.By = None,
    **keywords: Unpack[kw.Keywords],
) -> Groups | Levels:
    """Say who belongs where: to which distinct group with `merge`, and otherwise to which component.

    Returns
    -------
    Groups
        With `by`, `Levels` of them.

    Examples
    --------
    >>> import mixdash
    >>> found = mixdash.groups("example:galaxy", merge=True, precision=0.02)
    >>> found.table["size"].tolist()
    [7, 72, 3]
    >>> found.classify([9.5, 21])["group"].tolist()
    [1, 2]
    """
    parts = Parts(bool(merge), groups, checked_credible(credible))
    repeated = "The index repeats, so a join with the observations would mix rows up. Reset it first."

    def answer(asked: Request) -> Groups:
        study, data = asked.study(), asked.data
        found = Groups(**attributes(study.groups(asked.held(study), parts, asked.work)), _data=data)
        return asked.attached(found.of_file(data), [] if data.table.index.is_unique else [repeated])

    return each_level(x, by, keywords, answer)


@kw.documented
def draws(
    x: kw.Data,
    *,
    per_chain: kw.PerChain = None,
    allocations: kw.Allocations = False,
    log_likelihood: kw.LogLikelihood = False,
    posterior_predictive: kw.PosteriorPredictive = False,
    **keywords: Unpack[kw.Keywords],
) -> "xarray.DataTree":
    """Give equally weighted draws from the posterior, by chain, in the layout that ArviZ reads.

    In each draw the non-empty components come first, in order of their centres, then the empty ones, and
    then NaN. Under `fixed_k`, each number stands for the same component in every draw.

    Returns
    -------
    xarray.DataTree
        By `chain` and `draw`, its `posterior` has the counts `k`, `nonempty` and `groups`, and by `component`
        the `size`, `weight`, `centre` and `spread`. In a table, the last two are by `column` too, a full
        covariance adds `correlation`, and categories have a `chance`. Its `attrs` have the `warnings`.

    Warns
    -----
    RuntimeWarning
        If the sampling is not reliable.

    Examples
    --------
    >>> import mixdash
    >>> posterior = mixdash.draws("example:galaxy", precision=0.02).posterior
    >>> round(float(posterior["groups"].mean()))
    3
    """
    from mixdash.api.datatree import datatree

    most = per_chain if per_chain is None else number("per_chain", per_chain, 1, 10**9, whole=True)
    with request(x, keywords) as asked:
        study, work = asked.study(), asked.work
        fitted = study.sampled_fit(asked.held(study), work.part(0, 0.8))
        sampled, by_row = (
            study.draws(fitted, work),
            map(bool, (allocations, log_likelihood, posterior_predictive)),
        )
        tree = datatree(asked.data, mixture_draws(sampled, work.part(0.8, 1), most, *by_row))
    tree.attrs["warnings"] = "\n".join(asked.attached(fitted.estimate).warnings)
    if sampled.doubts:
        warnings.warn(" ".join(sampled.doubts), RuntimeWarning, stacklevel=2)
    return tree


@kw.documented
def report(
    x: kw.Data,
    output: kw.Output,
    *,
    factor: kw.Factor = 3.0,
    credible: kw.Credible = CREDIBLE,
    threshold: kw.Threshold = None,
    priors: kw.Priors = None,
    **keywords: Unpack[kw.Keywords],
) -> None:
    """Write one self-contained HTML report: the answer, its sensitivity, the groups and the checks.

    Examples
    --------
    >>> import mixdash
    >>> mixdash.report("example:galaxy", "galaxy.html", factor=1.2, precision=0.05)
    """
    contents = {"factor": factor, "credible": credible, "threshold": threshold, "priors": priors}
    write_report(x, output, contents, **keywords)


def write_report(x: Any, output: kw.File, contents: dict[str, Any], **keywords: Any) -> list[str]:
    """As `report`, but returns its warnings, which the command prints."""
    path, threshold = writable(output), contents["threshold"]
    factor, credible = checked_factor(contents["factor"]), checked_credible(contents["credible"])
    with request(x, keywords) as asked:
        threshold = threshold if threshold is None else checked_threshold(asked.data.sample, threshold)
        study, work = asked.study(), asked.work
        fit, precision = asked.fit(study, work.part(0, 0.1)), atlas_precision(study.settings.precision)
        fits = asked.named(study, contents["priors"], work.part(0.1, 0.2)) if contents["priors"] else {}
        fits = fits and {OWN_PRIOR: (study, fit)} | fits
        named: Named = {
            name: (one.estimate, each.draws(one, work).fitted()) for name, (each, one) in fits.items()
        }
        found = study.report(fit, None, precision, factor, credible, asked.left_open, work.part(0.2, 1))
    write_text(path, render(asked.data, found, asked.warnings, named, threshold))
    return list(dict.fromkeys(asked.warnings + asked.data.naming(found.warnings)))
