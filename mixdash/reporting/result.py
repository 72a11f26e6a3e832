"""The answer to one analysis."""

import copy
import html
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from mixdash.data.sample import Sample
from mixdash.inference.estimate import Estimate
from mixdash.plots.posterior import WithErrors, against_k, bars, posterior_traces, prior_points
from mixdash.plots.theme import G_TITLE, Chart
from mixdash.reporting.headline import evidence_words, headline
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numbers import last_shown, plain
from mixdash.runtime.words import NOISE, printable, with_error
from mixdash.summaries.prior_groups import log_bayes_factor, prior_groups


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Estimate):
    """The posterior of k, of the non-empty components and of the distinct groups, which shows itself."""

    _sample: Sample

    @classmethod
    def of(cls, estimate: Estimate, sample: Sample) -> "Result":
        """With arrays of its own, which the caller may change."""
        return cls(**copy.deepcopy(vars(estimate)), _sample=sample)

    def is_of(self, sample: Sample) -> bool:
        """Logs that were taken beforehand are the same data, unless rounding refers to what was recorded."""
        own = self._sample
        return own.values_digest == sample.values_digest and (
            own.log == sample.log or not self.settings.rounding
        )

    @cached_property
    def _prior(self) -> WithErrors:
        return prior_groups(self._sample, self.settings)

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

    def __repr__(self) -> str:
        notes = [
            evidence_words(self, self._prior),
            NOISE,
            *(f"Warning: {warning}" for warning in self.warnings),
        ]
        table = readable_table(self, self._prior).to_string(index=False)
        return printable("\n".join([headline(self), "", table, "", *notes]))

    def _repr_html_(self) -> str:
        notes = [
            evidence_words(self, self._prior),
            NOISE,
            *(f"Warning: {warning}" for warning in self.warnings),
        ]
        first, *rest = (f"<p>{html.escape(text)}</p>" for text in (headline(self), *notes))
        return first + readable_table(self, self._prior).to_html(index=False) + "".join(rest)


def result_chart(result: Estimate, least: int = 10) -> Chart:
    rows = Estimate.to_frame(result).head(last_shown(result.posterior_k, least))
    p, se, prior, bound = (
        rows[name].to_numpy() for name in ("posterior_k", "posterior_k_se", "prior_k", "bound")
    )
    return against_k(posterior_traces((p, se), prior, bound, result.reliable), len(rows))


def groups_chart(result: Estimate, height: int = 320, prior: WithErrors | None = None) -> Chart:
    top = last_shown(result.posterior_groups, 6)
    estimate = result.posterior_groups[:top], result.posterior_groups_se[:top]
    dots = [prior_points(prior[0][:top])] if prior else []
    return against_k([bars(estimate, result.reliable), *dots], top, G_TITLE, height)


def readable_table(result: Estimate, prior_of_groups: WithErrors | None = None) -> pd.DataFrame:
    """The rows that matter, as text with no digits beyond the errors."""
    columns = {
        "π(k | x)": (result.posterior_k, result.posterior_k_se),
        "π(non-empty | x)": (result.posterior_nonempty, result.posterior_nonempty_se),
        "log f(x | k)": (result.log_marginal_likelihood, result.log_marginal_likelihood_se),
        "π(groups | x)": (result.posterior_groups, result.posterior_groups_se),
    } | ({"π(groups)": prior_of_groups} if prior_of_groups else {})
    table = pd.DataFrame({title: list(map(with_error, *pair)) for title, pair in columns.items()})
    table.insert(0, "k", table.index + 1)
    return table.head(last_shown(result.posterior_k))
