"""The answer to one analysis."""

import html
import math
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from mixdash.mixing.errors import with_error
from mixdash.mixing.priors import log_prior_k
from mixdash.mixing.tables import posterior_bounds
from mixdash.present.charts.posterior import against_k, bars, posterior_traces
from mixdash.present.charts.theme import G_TITLE, Chart
from mixdash.present.headline import headline
from mixdash.runtime.arrays import Floats
from mixdash.settings import Settings

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

WORTH_SHOWING = 0.0005
OF_GROUPS = ("posterior_groups", "posterior_groups_se")


def plain(value: Any) -> Any:
    """`value` in JSON's own types, with null for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Settings | dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The posterior of k, of the non-empty components and of the distinct groups, each from 1 to kmax.

    Each `_se` is a Monte Carlo standard error. A marginal likelihood is NaN where the draws do not
    determine it, and the groups are NaN in a result saved in format 1. `reliable` says that the precision
    was met and the checks passed.
    """

    n: int
    settings: Settings
    posterior_k: Floats
    posterior_k_se: Floats
    posterior_nonempty: Floats
    posterior_nonempty_se: Floats
    log_marginal_likelihood: Floats
    log_marginal_likelihood_se: Floats
    reliable: bool
    warnings: list[str]
    posterior_groups: Floats = field(default_factory=lambda: np.zeros(0))
    posterior_groups_se: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        if not len(self.posterior_groups):
            for name in OF_GROUPS:
                object.__setattr__(self, name, np.full(len(self.posterior_k), np.nan))

    def to_dict(self) -> dict[str, Any]:
        """The attributes as JSON's types: what `mixdash fit --json` prints."""
        return {own.name: plain(getattr(self, own.name)) for own in fields(self)}

    def to_frame(self) -> "pd.DataFrame":
        """One row for each k, with its prior and its upper bound beside the estimates.

        In the columns of the groups, row k is for that many groups.
        """
        import pandas as pd

        log_prior = log_prior_k(self.settings.prior, self.settings.kmax)
        estimates = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        groups = {name: estimates.pop(name) for name in OF_GROUPS}
        bound = posterior_bounds(log_prior, self.n, self.settings.alpha)
        return pd.DataFrame(
            estimates | {"prior_k": np.exp(log_prior), "bound": bound} | groups,
            index=pd.RangeIndex(1, self.settings.kmax + 1, name="k"),
        )

    def figure(self) -> "go.Figure":
        """The posterior of k with its error bars, its prior and its upper bound."""
        import plotly.graph_objects as go

        return go.Figure(result_chart(self))

    def __repr__(self) -> str:
        notes = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([headline(self), "", readable_table(self).to_string(index=False), *notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>Warning: {html.escape(warning)}</p>" for warning in self.warnings)
        return f"<p>{html.escape(headline(self))}</p>{readable_table(self).to_html(index=False)}{notes}"


def largest_error(result: Result) -> float:
    return float(np.nanmax([result.posterior_k_se, result.posterior_nonempty_se, result.posterior_groups_se]))


def last_shown(probabilities: Floats, least: int = 1) -> int:
    """The largest k whose probability shows in three decimals, but at least `least` if kmax allows."""
    last = int(np.flatnonzero(probabilities >= WORTH_SHOWING).max(initial=0)) + 1
    return min(max(last, least), len(probabilities))


def result_chart(result: Result, least: int = 10) -> Chart:
    rows = result.to_frame().head(last_shown(result.posterior_k, least))
    p, se, prior, bound = (
        rows[name].to_numpy() for name in ("posterior_k", "posterior_k_se", "prior_k", "bound")
    )
    return against_k(posterior_traces((p, se), prior, bound, result.reliable), len(rows))


def groups_chart(result: Result, height: int = 320) -> Chart:
    top = last_shown(result.posterior_groups, 6)
    estimate = result.posterior_groups[:top], result.posterior_groups_se[:top]
    return against_k([bars(estimate, result.reliable)], top, G_TITLE, height)


def readable_table(result: Result) -> "pd.DataFrame":
    """The rows that matter, as text with no digits beyond the errors."""
    import pandas as pd

    columns = {
        "π(k | x)": (result.posterior_k, result.posterior_k_se),
        "π(non-empty | x)": (result.posterior_nonempty, result.posterior_nonempty_se),
        "log f(x | k)": (result.log_marginal_likelihood, result.log_marginal_likelihood_se),
        "π(groups | x)": (result.posterior_groups, result.posterior_groups_se),
    }
    table = pd.DataFrame({title: list(map(with_error, *pair)) for title, pair in columns.items()})
    table.insert(0, "k", table.index + 1)
    return table.head(last_shown(result.posterior_k))
