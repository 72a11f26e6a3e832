"""The answer to one analysis."""

import copy
import html
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from mixdash.data.sample import Sample
from mixdash.inference.estimate import Estimate
from mixdash.plots.posterior import against_k, bars, posterior_traces
from mixdash.plots.theme import G_TITLE, Chart
from mixdash.reporting.headline import headline
from mixdash.runtime.numbers import last_shown
from mixdash.runtime.words import NOISE, printable, with_error


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Estimate):
    """The posterior of k, of the non-empty components and of the distinct groups, which shows itself."""

    _origin: tuple[str, bool] | None = None  # the digest of its values, and whether they are logs

    @classmethod
    def of(cls, estimate: Estimate, sample: Sample) -> "Result":
        """With arrays of its own, which the caller may change."""
        return cls(**copy.deepcopy(vars(estimate)), _origin=(sample.values_digest, sample.log))

    def is_of(self, sample: Sample) -> bool:
        """Logs that were taken beforehand are the same data, unless rounding refers to what was recorded."""
        digest, log = self._origin or (sample.values_digest, sample.log)
        return digest == sample.values_digest and (log == sample.log or not self.settings.rounding)

    def figure(self) -> go.Figure:
        """The posterior of k with its error bars, its prior and its upper bound."""
        return go.Figure(result_chart(self))

    def __repr__(self) -> str:
        notes = [f"Warning: {warning}" for warning in self.warnings]
        return printable(
            "\n".join([headline(self), "", readable_table(self).to_string(index=False), "", NOISE, *notes])
        )

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>Warning: {html.escape(warning)}</p>" for warning in self.warnings)
        table = readable_table(self).to_html(index=False)
        return f"<p>{html.escape(headline(self))}</p>{table}<p>{NOISE}</p>{notes}"


def result_chart(result: Estimate, least: int = 10) -> Chart:
    rows = result.to_frame().head(last_shown(result.posterior_k, least))
    p, se, prior, bound = (
        rows[name].to_numpy() for name in ("posterior_k", "posterior_k_se", "prior_k", "bound")
    )
    return against_k(posterior_traces((p, se), prior, bound, result.reliable), len(rows))


def groups_chart(result: Estimate, height: int = 320) -> Chart:
    top = last_shown(result.posterior_groups, 6)
    estimate = result.posterior_groups[:top], result.posterior_groups_se[:top]
    return against_k([bars(estimate, result.reliable)], top, G_TITLE, height)


def readable_table(result: Estimate) -> pd.DataFrame:
    """The rows that matter, as text with no digits beyond the errors."""
    columns = {
        "π(k | x)": (result.posterior_k, result.posterior_k_se),
        "π(non-empty | x)": (result.posterior_nonempty, result.posterior_nonempty_se),
        "log f(x | k)": (result.log_marginal_likelihood, result.log_marginal_likelihood_se),
        "π(groups | x)": (result.posterior_groups, result.posterior_groups_se),
    }
    table = pd.DataFrame({title: list(map(with_error, *pair)) for title, pair in columns.items()})
    table.insert(0, "k", table.index + 1)
    return table.head(last_shown(result.posterior_k))
