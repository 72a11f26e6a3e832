"""The answer to one analysis, which leads on to the other functions; and what holds several such answers."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import pandas as pd
import plotly.graph_objects as go

import mixdash
from mixdash import io
from mixdash.api import keywords as kw
from mixdash.api.findings import Groups, Reading, Robustness
from mixdash.data.sample import Sample
from mixdash.plots.posterior import WithErrors
from mixdash.plots.stack import stacked
from mixdash.reporting import findings
from mixdash.reporting.comparison import comparison_chart, comparison_table
from mixdash.reporting.display import Displayed, Part
from mixdash.reporting.levels import all_warnings, levels_table
from mixdash.reporting.result import result_chart
from mixdash.reporting.wording import size_words
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numbers import plain
from mixdash.study import Estimate, Fit
from mixdash.summaries.groups.weighted import CREDIBLE
from mixdash.summaries.prior_groups import log_bayes_factor, prior_groups

if TYPE_CHECKING:
    import xarray


class Origin(NamedTuple):
    """What a result needs, besides its settings, to lead on."""

    data: io.Reading
    of_defaults: tuple[str, ...] = ()  # the warnings about the settings that were left open
    left_open: tuple[str, ...] = ()  # hyperparameters
    fit: Fit | None = None  # if it would be slow or impossible to repeat


class LeadsOn:
    """The public functions, on one's own data, settings and draws."""

    @kw.documented
    def groups(
        self,
        *,
        groups: kw.Count = None,
        merge: kw.Merge = False,
        credible: kw.Credible = CREDIBLE,
        **changes: Unpack[kw.Changes],
    ) -> Groups:
        """Say who belongs where, as `mixdash.groups` does. Settings that are left out stay as they are.

        Returns
        -------
        Groups
            The distinct groups with `merge`, and otherwise the components.
        """
        return mixdash.groups(self, groups=groups, merge=merge, credible=credible, **changes)

    @kw.documented
    def robustness(self, *, factor: kw.Factor = 3.0, **changes: Unpack[kw.Changes]) -> Robustness:
        """Move the prior, as `mixdash.robustness` does. Settings that are left out stay as they are.

        Returns
        -------
        Robustness
            The ranges and the tipping points.
        """
        return mixdash.robustness(self, factor=factor, **changes)

    @kw.documented
    def draws(
        self,
        *,
        per_chain: kw.PerChain = None,
        allocations: kw.Allocations = False,
        log_likelihood: kw.LogLikelihood = False,
        posterior_predictive: kw.PosteriorPredictive = False,
        **changes: Unpack[kw.Changes],
    ) -> "xarray.DataTree":
        """Give the draws, as `mixdash.draws` does. Settings that are left out stay as they are.

        Returns
        -------
        xarray.DataTree
            In the layout that ArviZ reads.
        """
        return mixdash.draws(
            self,
            per_chain=per_chain,
            allocations=allocations,
            log_likelihood=log_likelihood,
            posterior_predictive=posterior_predictive,
            **changes,
        )

    @kw.documented
    def report(
        self,
        output: kw.Output,
        *,
        factor: kw.Factor = 3.0,
        credible: kw.Credible = CREDIBLE,
        threshold: kw.Threshold = None,
        priors: kw.Priors = None,
        **changes: Unpack[kw.Changes],
    ) -> None:
        """Write the report, as `mixdash.report` does. Settings that are left out stay as they are."""
        mixdash.report(
            self, output, factor=factor, credible=credible, threshold=threshold, priors=priors, **changes
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Estimate, LeadsOn, Displayed):
    """The posterior of k, of the non-empty components and of the distinct groups.

    Arrays start at 1, and each has its Monte Carlo standard error under the same name with `_se`.

    Attributes
    ----------
    posterior_k, posterior_nonempty, posterior_groups : ndarray
        The posteriors of the three counts.
    log_marginal_likelihood : ndarray
        log f(x | k), or NaN where the draws do not determine it.
    n : int
        The number of rows.
    settings : Mapping
        All of them, with none left open, so that `fit(x, **result.settings)` repeats this.
    reliable : bool
        Whether the precision was met and the checks passed.
    warnings : list of str
        What there is to say of the data, the prior and the sampling.
    """

    _origin: Origin

    @classmethod
    def _of(cls, estimate: Estimate, origin: Origin) -> "Result":
        """With arrays of its own, which the caller may change."""
        return cls(**copy.deepcopy(vars(estimate)), _origin=origin)

    def _is_of(self, sample: Sample) -> bool:
        """Logs that were taken beforehand are the same data, unless rounding refers to what was recorded."""
        own = self._origin.data.sample
        return own.values_digest == sample.values_digest and (
            own.log == sample.log or not self.settings.rounding
        )

    @cached_property
    def _prior(self) -> WithErrors:
        return prior_groups(self._origin.data.sample, self.settings)

    @property
    def prior_groups(self) -> Floats:
        """The prior on the number of distinct groups, from 1 up. It is simulated when first asked for."""
        return self._prior[0]

    @property
    def prior_groups_se(self) -> Floats:
        return self._prior[1]

    @property
    def log_bayes_factor_one_group(self) -> float:
        """For one distinct group against more: the log of the posterior odds over the prior odds."""
        return log_bayes_factor((self.posterior_groups, self.posterior_groups_se), self._prior)[0]

    @property
    def log_bayes_factor_one_group_se(self) -> float:
        return log_bayes_factor((self.posterior_groups, self.posterior_groups_se), self._prior)[1]

    def to_dict(self) -> dict[str, Any]:
        """The attributes as JSON's types: what `mixdash fit --json` prints."""
        names = (name + end for name in ("prior_groups", "log_bayes_factor_one_group") for end in ("", "_se"))
        return super().to_dict() | {name: plain(getattr(self, name)) for name in names}

    def to_frame(self) -> pd.DataFrame:
        """One row for each k. In the columns of the groups, row k is for that many groups."""
        return super().to_frame().assign(prior_groups=self.prior_groups, prior_groups_se=self.prior_groups_se)

    def figure(self) -> go.Figure:
        """The posterior of k with its error bars, its prior and its upper bound."""
        return go.Figure(result_chart(self))

    def _parts(self) -> list[Part]:
        return findings.of_result(self, self._prior)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(LeadsOn, Displayed):
    """A saved analysis. It leads on as its result does.

    Attributes
    ----------
    data : Reading
        The rows that were analysed.
    result : Result
        As it was saved.
    pins : dict of Result
        The answers under other priors, by name.
    pinned : Result or None
        The first of those.
    """

    data: Reading
    result: Result
    pinned: Result | None = None
    pins: dict[str, Result] = field(default_factory=dict)

    def to_frame(self) -> pd.DataFrame:
        """That of the result."""
        return self.result.to_frame()

    def figure(self) -> go.Figure:
        """That of the result."""
        return self.result.figure()

    def _parts(self) -> list[Part]:
        pins: list[Part] = ["Pinned:", comparison_table(self.pins)] if self.pins else []
        return [f"A saved analysis of {size_words(self.data)}.", *self.result._parts(), *pins]

    def _warnings(self) -> Sequence[str]:
        return self.result.warnings


class Levels(Displayed, dict[str, Any]):
    """By level of a column, what a function returns for that level's rows alone.

    Attributes
    ----------
    by : str
        The name of that column.
    warnings : list of str
        About rows that are in no level. Each answer has its own besides.
    """

    def __init__(self, answers: Mapping[str, Any], by: str, warnings: Iterable[str]) -> None:
        super().__init__(answers)
        self.by, self.warnings = by, list(warnings)

    def to_frame(self) -> pd.DataFrame:
        """Each answer's frame, under its level."""
        return pd.concat({level: answer.to_frame() for level, answer in self.items()}, names=[self.by])

    def figure(self) -> go.Figure:
        """The posteriors of the distinct groups side by side; or of other answers, each one's figure."""
        if self._are_results:
            return go.Figure(comparison_chart(self, groups=True))
        return go.Figure(
            stacked({self._title(level): each.figure().to_dict() for level, each in self.items()})
        )

    @property
    def _are_results(self) -> bool:
        return all(isinstance(answer, Result) for answer in self.values())

    def _title(self, level: str) -> str:
        return f"{self.by} = {level}"

    def _parts(self) -> list[Part]:
        if self._are_results:
            return [levels_table(self, self.by)]
        return [part for level, answer in self.items() for part in (self._title(level), *answer._parts())]

    def _warnings(self) -> Sequence[str]:
        return [*self.warnings, *all_warnings(self)]
