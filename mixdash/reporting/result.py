"""The answer to one analysis, as charts and as a table."""

import pandas as pd

from mixdash.inference.estimate import Estimate
from mixdash.plots.posterior import WithErrors, against_k, bars, posterior_traces, prior_points
from mixdash.plots.theme import G_TITLE, Chart
from mixdash.runtime.numbers import last_shown
from mixdash.runtime.words import with_error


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
