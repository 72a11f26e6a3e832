"""The charts and tables of an analysis that both the pages and the report show."""

import numpy as np
import pandas as pd

from mixdash.charts import data, posterior, settings, theme
from mixdash.charts.theme import Chart
from mixdash.inference.checks import Diagnosis
from mixdash.inference.errors import decimals, with_error
from mixdash.inference.groups import Groups
from mixdash.inference.result import last_shown
from mixdash.inference.sensitivity.robustness import Robustness
from mixdash.io.reader import Reading
from mixdash.model.sample import Sample


def range_chart(found: Robustness) -> Chart:
    shown = slice(last_shown(found.upper / 10, least=8))
    own, averaged = (
        (found.posterior_k[shown], found.posterior_k_se[shown]),
        (found.averaged[shown], found.averaged_se[shown]),
    )
    return posterior.ranges(own, found.lower[shown], found.upper[shown], averaged, found.reliable)


def curve_chart(found: Robustness, name: str) -> Chart:
    """The same values of k, colours and scale, whichever setting is along the axis."""
    highest = found.curves.groupby("k")["posterior_k"].max().nlargest(7)
    ks = sorted(int(k) for k in highest.index[highest >= min(0.05, highest.max())])
    line, kmax = found.curves[found.curves["setting"] == name], found.settings.kmax
    p, se = (line[column].to_numpy().reshape(-1, kmax) for column in ("posterior_k", "posterior_k_se"))
    values, reliable = (line[column].to_numpy()[::kmax] for column in ("value", "reliable"))
    return settings.curves(name, values, p, se, ks, reliable, min(1.03, 1.2 * float(highest.max())))


def priors_chart(found: Robustness) -> Chart:
    estimates = {
        prior[:30] + " (provisional)" * (not rows["reliable"].all()): (
            rows["posterior_k"].to_numpy(),
            rows["posterior_k_se"].to_numpy(),
        )
        for prior, rows in found.priors.groupby("prior", sort=False)
    }
    return posterior.compared(
        None, estimates, max(last_shown(p / 10, least=8) for p, _ in estimates.values())
    )


def density_chart(sample: Sample, groups: Groups) -> Chart:
    x, curves = groups.density.index.to_numpy(), groups.density
    band = theme.band(
        x,
        curves["density_low"],
        curves["density_high"],
        f"{groups.CREDIBLE:.0%} credible band",
        theme.POSTERIOR,
    )
    traces = [band, data.fitted_line(x, curves["density"].to_numpy())]
    return data.over_data(sample, traces, 1.15 * curves["density"].max(), 360)


def groups_table(groups: Groups) -> pd.DataFrame:
    def interval(row: pd.Series, name: str) -> str:
        low, high = row[f"{name}_low"], row[f"{name}_high"]
        if not np.isfinite([row[name], low, high]).all():
            return "unknown"
        places = decimals(max(row[f"{name}_se"], (high - low) / 30), 15)
        return f"{with_error(row[name], row[f'{name}_se'], places)}\n({low:.{places}f} to {high:.{places}f})"

    return pd.DataFrame(
        {"Group": number, "Size": int(row["size"])}
        | {name.capitalize(): interval(row, name) for name in ("share", "centre", "spread")}
        | {"Distinct": with_error(row["distinct"], row["distinct_se"], 2)}
        for number, row in groups.table.iterrows()
    )


def diagnosis_table(diagnosis: Diagnosis) -> pd.DataFrame:
    rows = [
        (name, f"{r_hat:.3f}", f"{ess:,.0f}") if np.isfinite(r_hat) else (name, "never varied", "")
        for name, (r_hat, ess) in diagnosis.measures.items()
    ]
    return pd.DataFrame(
        rows, columns=["Quantity", "R-hat", f"Effective draws, of {diagnosis.trace.size:,} kept"]
    )


def dropped_table(reading: Reading) -> pd.DataFrame:
    rows = [
        (
            group.reason,
            group.count,
            ", ".join(map(str, group.lines[:12])) + ", …" * (group.count > 12),
            next(iter(group.texts), ""),
        )
        for group in reading.dropped
    ]
    return pd.DataFrame(
        rows, columns=["Left out because", "Rows", f"At {reading.table.line_word}s", "The first reads"]
    )
