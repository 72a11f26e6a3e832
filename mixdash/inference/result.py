"""The answer to one analysis."""

import html
import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from mixdash.charts.posterior import against_k, posterior_traces
from mixdash.charts.theme import Chart
from mixdash.inference.errors import with_error
from mixdash.model.arrays import Floats
from mixdash.model.priors import log_prior_k
from mixdash.model.settings import Settings
from mixdash.model.tables import posterior_bounds

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

WORTH_SHOWING = 0.0005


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
    """The posterior of k and of h, the number of non-empty components. Arrays run from 1 to kmax.

    Each `_se` is a Monte Carlo standard error. A marginal likelihood is NaN where the draws do not
    determine it. `reliable` says that the precision was met and the checks passed.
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

    def to_dict(self) -> dict[str, Any]:
        """The attributes as JSON's types: what `mixdash fit --json` prints."""
        return {field.name: plain(getattr(self, field.name)) for field in fields(self)}

    def to_frame(self) -> "pd.DataFrame":
        """One row for each k, with its prior and its upper bound beside the estimates."""
        import pandas as pd

        log_prior = log_prior_k(self.settings.prior, self.settings.kmax)
        estimates = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return pd.DataFrame(
            estimates
            | {
                "prior_k": np.exp(log_prior),
                "bound": posterior_bounds(log_prior, self.n, self.settings.alpha),
            },
            index=pd.RangeIndex(1, self.settings.kmax + 1, name="k"),
        )

    def figure(self) -> "go.Figure":
        """The posterior of k with its error bars, its prior and its upper bound."""
        import plotly.graph_objects as go

        return go.Figure(result_chart(self))

    def __repr__(self) -> str:
        notes = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([reading(self), "", readable_table(self).to_string(index=False), *notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>Warning: {html.escape(warning)}</p>" for warning in self.warnings)
        return f"<p>{html.escape(reading(self))}</p>{readable_table(self).to_html(index=False)}{notes}"


def largest_error(result: Result) -> float:
    return float(max(result.posterior_k_se.max(), result.posterior_nonempty_se.max()))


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


def readable_table(result: Result) -> "pd.DataFrame":
    """The rows that matter, as text with no digits beyond the errors."""
    import pandas as pd

    columns = {
        "π(k | x)": (result.posterior_k, result.posterior_k_se),
        "π(non-empty | x)": (result.posterior_nonempty, result.posterior_nonempty_se),
        "log f(x | k)": (result.log_marginal_likelihood, result.log_marginal_likelihood_se),
    }
    table = pd.DataFrame({title: list(map(with_error, *pair)) for title, pair in columns.items()})
    table.insert(0, "k", table.index + 1)
    return table.head(last_shown(result.posterior_k))


def credible_range(probabilities: Floats, mass: float = 0.9) -> tuple[int, int]:
    """The shortest run of k that holds `mass`; the likeliest one if several do."""
    total = np.concatenate([[0.0], np.cumsum(probabilities)])
    low = np.arange(len(probabilities))
    high = np.searchsorted(total, total[:-1] + mass)
    low, high = low[high < len(total)], high[high < len(total)]
    best = np.argmin(high - low - 0.5 * (total[high] - total[low]))
    return int(low[best]) + 1, int(high[best])


def reading(result: Result, *, nonempty: bool = False) -> str:
    """One plain sentence that reads the posterior of k, or that of the non-empty components."""
    p, se = result.posterior_k, result.posterior_k_se
    if nonempty:
        p, se = result.posterior_nonempty, result.posterior_nonempty_se
    best, second = np.argsort(-p)[[0, min(1, len(p) - 1)]]
    noun = ("non-empty component" if nonempty else "group") + "s" * bool(best)
    lead = f"{best + 1} {noun}"
    if second != best and p[best] - p[second] < 2 * (se[best] + se[second]):
        lead = f"{min(best, second) + 1} or {max(best, second) + 1} {noun.removesuffix('s')}s"
        odds = f"{p[min(best, second)]:.2f} and {p[max(best, second)]:.2f}, within the errors of each other"
    else:
        odds = f"probability {with_error(p[best], se[best])}"
    low, high = credible_range(p)
    span = f", and {low} to {high} with probability {p[low - 1 : high].sum():.2f}" if high > low else ""
    return f"{'Most likely' if result.reliable else 'Provisionally'} {lead} ({odds}){span}."
