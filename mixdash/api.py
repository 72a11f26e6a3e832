"""The public functions. Each takes data in any form that `read` does, and settings by name.

Settings: alpha, mu, tau, gamma, delta, prior, kmax, fixed_k, method, precision, max_seconds, rounding, seed,
separation, family, period, beta and covariance. The reader's column, columns, categorical, incomplete,
exposure, trials, errors, upper and by may be given too. All long ones also take `executor`, any
`concurrent.futures.Executor`, and `progress`, a function that is called with the fraction done. Bad input
raises ValueError.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from functools import wraps
from os import PathLike
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from mixdash.data.rows import PARTS
from mixdash.families import OF_CATEGORIES, family_for, implied_by
from mixdash.inference.hyperprior.defaults import validated
from mixdash.inference.hyperprior.suggestion import Suggestion
from mixdash.io import Reading, read, read_again
from mixdash.io.levels import levels_of
from mixdash.partition_prior.tables import Bounds as Bounds
from mixdash.partition_prior.tables import bounds as bounds
from mixdash.reporting import saved
from mixdash.reporting.comparison import (
    OWN_PRIOR,
    checked_priors,
    comparison_frame,
    comparison_table,
    named_warnings,
)
from mixdash.reporting.disk import read_bytes, writable, write_text
from mixdash.reporting.levels import Levels
from mixdash.reporting.report import Named, render
from mixdash.reporting.result import Result
from mixdash.reporting.saved import Analysis
from mixdash.reporting.tables import tidy
from mixdash.runtime.words import Found, listed, warned
from mixdash.runtime.work import Cluster, Work
from mixdash.settings import DEFAULTS, HYPERPARAMETERS, Settings, checked, level, usual_axes, written
from mixdash.study import Fit, Study
from mixdash.summaries.atlas.growth import PRECISION, GrowingAtlas
from mixdash.summaries.groups.record import Groups, checked_threshold
from mixdash.summaries.groups.weighted import CREDIBLE, Parts, checked_credible
from mixdash.summaries.sensitivity.box import checked_factor
from mixdash.summaries.sensitivity.record import Robustness

Progress = Callable[[float], None] | None
File = str | PathLike[str]
OF_THE_DATA = ("column", "columns", *PARTS, "period", "by", "categorical", "incomplete")
Function = TypeVar("Function", bound=Callable[..., Any])
CLUSTER_LOST = (
    "The executor cancelled a task, failed it or left it unanswered, so the work was finished on this "
    "computer. Check that the cluster has workers, with this release of mixdash."
)


def read_for(family: Any, x: Any, options: dict[str, Any]) -> Reading:
    """The data under the reader's `options`, as that family takes them."""
    if family == OF_CATEGORIES and not (isinstance(x, Reading) and not x.sample.numbers and not options):
        options = options | {"categorical": "all"}
    data = read_again(x, options) if isinstance(x, Reading) else read(x, **options)
    if family:
        with data.naming_faults():
            family_for(data.sample, checked("family", family))
    return data


def _reading(x: Any, given: dict[str, Any]) -> Reading:
    """With those of the `given` arguments that are the reader's."""
    options = {name: given[name] for name in OF_THE_DATA if given.get(name) is not None}
    return read_for(given.get("family"), x, options)


def _by_level(function: Function) -> Function:
    """With `by`, the function is applied to each level, and returns their `Levels`."""

    @wraps(function)
    def apart(x: Any, *, by: str | int | None = None, progress: Progress = None, **given: Any) -> Any:
        data = _reading(x, given | {"by": by})
        given = {name: value for name, value in given.items() if name not in OF_THE_DATA}
        if "by" not in data.options:
            return function(data, progress=progress, **given)
        (levels, warnings), answers = levels_of(data, data.options["by"]), dict[str, Any]()

        def report(fraction: float) -> None:
            if progress:
                progress((len(answers) + fraction) / len(levels))

        for label, level_data in levels.items():
            try:
                answers[label] = function(level_data, progress=report, **given)
            except ValueError as error:
                raise ValueError(f"For {data.options['by']} = {label[:60]}: {error}") from None
        return Levels(answers, data.options["by"], warnings)

    return cast("Function", apart)


class _Request:
    """One call of a public function. Only here does an answer get the warnings about its file."""

    def __init__(
        self, x: Any, settings: dict[str, Any], executor: Executor | None, progress: Progress
    ) -> None:
        self.data, self.of_defaults = _reading(x, settings), list[str]()
        if "by" in self.data.options:
            raise ValueError("Only fit, groups, robustness and suggest take by. Choose one level with where.")
        settings = {name: value for name, value in settings.items() if name not in OF_THE_DATA}
        self.given = tuple(settings.items())
        self.work = Work(executor, (lambda fraction, _: progress(fraction)) if progress else None)
        if executor and not isinstance(executor, ThreadPoolExecutor):
            limit = validated(self.data.sample, settings).get("max_seconds", DEFAULTS["max_seconds"])
            self.work = replace(self.work, executor=None, cluster=Cluster(executor, limit))

    def named(self, study: Study, priors: Any, work: Work) -> dict[str, tuple[Study, Fit]]:
        """Each named prior's fit. What it leaves out is as in `study`, defaults included."""
        studies = {}
        for name, settings in checked_priors(priors).items():
            try:
                studies[name] = self._changed(study, settings)
            except ValueError as error:
                raise ValueError(f"For the prior {name[:60]!r}: {error}") from None
        return {
            name: (each, each.fit(work.part(done / len(studies), (done + 1) / len(studies))))
            for done, (name, each) in enumerate(studies.items())
        }

    def _changed(self, study: Study, settings: dict[str, Any]) -> Study:
        if foreign := settings.keys() & set(OF_THE_DATA) - {"period"}:
            raise ValueError(f"{min(foreign)} belongs to the data, which all the priors share. Give it once.")
        if settings.get("family", study.settings.family) != study.settings.family:
            raise ValueError("The family is the same for all the priors. Give it once.")
        shared = dict(study.settings) | ({"fixed_k": None} if "prior" in settings else {})
        return Study.of(self.data.sample, tuple((shared | settings).items()), self.work)[0]

    def study(self) -> Study:
        study, self.of_defaults = Study.of(self.data.sample, self.given, self.work)
        return study

    def attached(self, found: Found, more: Sequence[str] = ()) -> Found:
        return self.data.attached(found, [*self.warnings, *more])

    @property
    def warnings(self) -> list[str]:
        lost = self.work.cluster and self.work.cluster.lost
        return [*self.data.warnings, *self.of_defaults, *([CLUSTER_LOST] if lost else [])]


def _for_atlas(settings: dict[str, Any]) -> dict[str, Any]:
    if settings.get("method") not in (None, "auto"):
        raise ValueError("An atlas is always sampled by the default method. Leave method out, or use fit.")
    return settings if settings.get("precision") is not None else settings | {"precision": PRECISION}


@_by_level
def fit(
    x: Any,
    *,
    protocol: bool = False,
    executor: Executor | None = None,
    progress: Progress = None,
    **settings: Any,
) -> Result:
    """The posterior of k and of the distinct groups, with no standard error above `precision`.

    Args:
        x: A list, an array, a Series, a path, or what `read` returns.
        protocol: Run one of the paper's methods for the paper's lengths, instead of to a precision.
        alpha: The symmetric Dirichlet parameter of the weights (1).
        mu, tau: A component's mean is normal about mu (a round value near the data's mean), with tau times
            its precision (by the paper's rule).
        gamma, delta: The shape (2) and the rate (by the paper's rule) of each precision's Gamma prior.
        prior: The prior on k ("poisson:1"), renormalised on 1 to `kmax` (50).
        fixed_k: Exactly this many components, in place of the prior on k.
        method: "auto", "exact", "bayes-factor", "star", "dagger" or "allocation".
        precision, max_seconds: When to stop (0.005 and 120).
        rounding: The width that the values were rounded to, or "local" if that varies, "auto" to detect
            either, or None for exact values. Left out, it is "auto" if ties matter and delta is left out too.
        seed: The same seed (0) gives the same answer on any executor.
        separation: How far the density must dip, as a share of the lower peak, to part two groups (0.3, or
            0.68 in several columns).
        family: What one component is: "normal", "poisson" or "binomial". An exposure or trials imply theirs.
        period, column, columns, exposure, trials, errors, upper: As for `read`. With several columns, mu and
            delta have a number for each.
        by: A column whose levels are fitted apart, each with its own defaults. The answer is then `Levels`.
    """
    asked = _Request(x, settings | {"protocol": bool(protocol)}, executor, progress)
    return asked.attached(Result.of(asked.study().fit(asked.work).estimate, asked.data.sample))


class Atlas:
    """Draws around one prior, from which `at` answers nearby priors. `explore` makes one."""

    def __init__(self, source: GrowingAtlas, warnings: list[str]) -> None:
        self._pool, self._warnings = source.pool, warnings

    @property
    def settings(self) -> Settings:
        """Those at the centre."""
        return self._pool.settings

    def at(self, **settings: Any) -> Result:
        """The result under other alpha, mu, tau, gamma, delta, prior, kmax, fixed_k, separation or precision.

        Nothing is sampled, and the rest stay as at the centre. Where the draws do not support an answer,
        it is not `reliable`.
        """
        given = {name: value for name, value in settings.items() if value is not None}
        changes = validated(self._pool.sample, {"family": self.settings.family} | given)
        if unused := changes.keys() & set(HYPERPARAMETERS) - set(self.settings.hyperparameters):
            raise ValueError(f"The {self.settings.family} family has no {min(unused)}. Leave it out.")
        for name, value in changes.items():
            if (
                name not in (*HYPERPARAMETERS, "prior", "kmax", "fixed_k", "precision", "separation")
                and value != self.settings[name]
            ):
                raise ValueError(
                    f"An atlas cannot change {name} without sampling. Give it to explore or to fit."
                )
        estimate = self._pool.result(self._pool.answer(self.settings.replace(**changes)))
        return warned(Result.of(estimate, self._pool.sample), self._warnings)

    def __repr__(self) -> str:
        centre = ", ".join(f"{name}={written(self.settings[name])}" for name in self.settings.hyperparameters)
        return f"<Atlas of {len(self._pool.log_base):,} draws around {centre}>"


def explore(x: Any, *, executor: Executor | None = None, progress: Progress = None, **settings: Any) -> Atlas:
    """Sample once around a prior, to answer nearby ones in milliseconds. `precision` defaults to 0.01."""
    asked = _Request(x, _for_atlas(settings), executor, progress)
    return Atlas(asked.study().explore(asked.work), asked.warnings)


@_by_level
def suggest(
    x: Any, *, executor: Executor | None = None, progress: Progress = None, **settings: Any
) -> Suggestion:
    """mu, tau, gamma and delta by the paper's rule, which reads alpha, mu, gamma, rounding and seed."""
    asked = _Request(x, settings, executor, progress)
    return warned(Study.suggest(asked.data.sample, asked.given, asked.work), asked.warnings)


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


def grid(
    x: Any,
    *,
    tau: Sequence[float] | None = None,
    delta: Sequence[float] | None = None,
    executor: Executor | None = None,
    progress: Progress = None,
    **settings: Any,
) -> pd.DataFrame:
    """A fit for each pair of values of two hyperparameters, as one row for each pair and k.

    Give a list for any two of alpha, mu, tau, gamma, delta and beta. Short of two, tau and then delta make up
    the number, or for counts mu; left out, either is the rule's value, a third of it and three times it. With
    several columns, a delta is the first one's, the others keep the rule's proportions, and mu cannot vary.
    The frame's `attrs["warnings"]` has the warnings.
    """
    data, given = _reading(x, settings), settings | {"tau": tau, "delta": delta}
    family, width = settings.get("family") or implied_by(data.sample), data.sample.numbers
    axes = {
        name: values and [checked(name, value, family) for value in values]
        for name, values in _grid_axes(given, usual_axes(family), width).items()
    }
    # With these given, the rule need not run. It reads the others, and so gets their defaults.
    firsts = {name: axes[name][0] for name in ("tau", "delta")[: 1 + (width == 1)] if axes.get(name)}
    fixed = {name: value for name, value in given.items() if name not in (*OF_THE_DATA, *axes)}
    study = (asked := _Request(data, fixed | firsts, executor, progress)).study()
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


def compare(
    x: Any,
    priors: Mapping[str, Mapping[str, Any]],
    *,
    executor: Executor | None = None,
    progress: Progress = None,
    **settings: Any,
) -> pd.DataFrame:
    """A fit under each named prior, as one row for each `name` and `k`.

    `priors` gives each name the settings in which it differs from `settings` and their defaults. The frame's
    `attrs` have each one's complete `settings`, a `summary` in words, and the `warnings`.
    """
    priors, asked = checked_priors(priors), _Request(x, settings, executor, progress)
    fits = asked.named(asked.study(), priors, asked.work)
    results = {name: Result.of(fit.estimate, asked.data.sample) for name, (_, fit) in fits.items()}
    frame = comparison_frame(results)
    frame.attrs = {
        "settings": {name: result.settings.stated() for name, result in results.items()},
        "summary": comparison_table(results).to_string(index=False),
        "warnings": asked.warnings + named_warnings(results),
    }
    return frame


@_by_level
def robustness(
    x: Any,
    *,
    factor: float = 3.0,
    executor: Executor | None = None,
    progress: Progress = None,
    **settings: Any,
) -> Robustness:
    """How both counts, and the groups' estimates, respond as the settings move by up to `factor`.

    `precision` defaults to 0.01.
    """
    factor, asked = checked_factor(factor), _Request(x, _for_atlas(settings), executor, progress)
    study = asked.study()
    work = study.timed(asked.work)
    of_fit = study.model_warnings(work.part(0, 0))
    return asked.attached(study.robustness(None, factor, work).of_file(asked.data), asked.data.naming(of_fit))


@_by_level
def groups(
    x: Any,
    *,
    groups: int | None = None,
    merge: bool = False,
    credible: float = CREDIBLE,
    executor: Executor | None = None,
    progress: Progress = None,
    **settings: Any,
) -> Groups:
    """Who belongs where: to which distinct group with `merge`, and otherwise to which component.

    With `groups`, all is conditional on that many distinct groups, or non-empty components. With `fixed_k`,
    the components are exactly that many. Each interval holds `credible` of the posterior.
    """
    parts, asked = (
        Parts(bool(merge), groups, checked_credible(credible)),
        _Request(x, settings, executor, progress),
    )
    found = asked.study().groups(None, parts, asked.work)
    data, found = asked.data, found.of_file(asked.data)
    repeated = "The index repeats, so a join with the observations would mix rows up. Reset it first."
    return asked.attached(found, [] if data.table.index.is_unique else [repeated])


def report(
    x: Any,
    output: File,
    *,
    factor: float = 3.0,
    credible: float = CREDIBLE,
    threshold: float | None = None,
    priors: Mapping[str, Mapping[str, Any]] | None = None,
    executor: Executor | None = None,
    progress: Progress = None,
    **settings: Any,
) -> None:
    """Write one self-contained HTML report to `output`.

    Its intervals hold `credible` of the posterior. It adds the sensitivity and specificity at a `threshold`,
    and named `priors` as `compare` takes them.
    """
    contents = {"factor": factor, "credible": credible, "threshold": threshold, "priors": priors}
    write_report(x, output, contents, executor=executor, progress=progress, **settings)


def write_report(
    x: Any,
    output: File,
    contents: dict[str, Any],
    *,
    executor: Executor | None,
    progress: Progress,
    **settings: Any,
) -> list[str]:
    """As `report`, but returns its warnings, which the command prints."""
    path, asked = writable(output), _Request(x, settings, executor, progress)
    factor, credible = checked_factor(contents["factor"]), checked_credible(contents["credible"])
    threshold = contents["threshold"]
    threshold = threshold if threshold is None else checked_threshold(asked.data.sample, threshold)
    study, work = asked.study(), asked.work
    fit, precision = study.fit(work.part(0, 0.1)), max(study.settings.precision, PRECISION)
    fits = asked.named(study, contents["priors"], work.part(0.1, 0.2)) if contents["priors"] else {}
    fits = fits and {OWN_PRIOR: (study, fit)} | fits
    named: Named = {
        name: (one.estimate, each.draws(one, work).fitted()) for name, (each, one) in fits.items()
    }
    left_open = tuple(name for name in HYPERPARAMETERS if settings.get(name) is None)
    found = study.report(fit, None, precision, factor, credible, left_open, work.part(0.2, 1))
    write_text(path, render(asked.data, found, asked.warnings, named, threshold))
    return list(dict.fromkeys(asked.warnings + asked.data.naming(found.warnings)))


def save(file: File, x: Any, result: Result, **options: Any) -> None:
    """Save the data and their result as JSON, which `load` and the dashboard open.

    `options` are the columns, exposure and the like that `fit` was given.
    """
    if not isinstance(result, Result):
        raise ValueError("save takes one result of fit. Of several levels, save each with its own data.")
    if unknown := options.keys() - set(OF_THE_DATA):
        raise ValueError(f"save takes no {min(unknown)}. Use some of: {', '.join(OF_THE_DATA)}.")
    sample = (data := _reading(x, {"period": result.settings.period} | options)).sample
    if sample.n != result.n:
        raise ValueError(
            f"The result is of {result.n:,} values, but the data have {sample.n:,}. Give the same data."
        )
    if not result.is_of(sample):
        raise ValueError(
            "The result is of other values than these, or of their logs. Give the same data, with the same "
            "columns, exposure, trials, errors or upper."
        )
    write_text(writable(file), saved.dumps(data, result))


def load(file: File) -> Analysis:
    """Open what `save` or the dashboard saved."""
    return saved.loads(read_bytes(file, saved.LARGEST_FILE + 1))
