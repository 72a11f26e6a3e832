"""The charts and tables of an analysis that both the pages and the report show."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixdash.data.reader import Reading
from mixdash.posterior.checks.diagnosis import Diagnosis
from mixdash.posterior.checks.replicates import FitCheck
from mixdash.posterior.fitted import Bells
from mixdash.posterior.groups.record import Groups
from mixdash.posterior.sensitivity.record import Robustness, ranges_of
from mixdash.present.charts import columns, data, posterior, settings, theme
from mixdash.present.charts.theme import Chart
from mixdash.present.result import last_shown
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import counted, decimals, with_error
from mixdash.samplers.ensemble import Acceptance


def _estimate(rows: pd.DataFrame, groups: bool) -> tuple[Floats, Floats]:
    name = "posterior_groups" if groups else "posterior_k"
    return rows[name].to_numpy(), rows[f"{name}_se"].to_numpy()


def range_chart(found: Robustness, groups: bool = False) -> Chart:
    """Of k, or of the distinct groups; and so for the next two."""
    rows = ranges_of(found, groups)
    rows = rows.head(last_shown(rows["upper"].to_numpy() / 10, least=6 if groups else 8))
    own, own_se, lower, _, upper, _, *averaged = rows.to_numpy().T
    title = theme.G_TITLE if groups else theme.K_TITLE
    return posterior.ranges((own, own_se), lower, upper, (averaged[0], averaged[1]), found.reliable, title)


def curve_chart(found: Robustness, name: str, groups: bool = False) -> Chart:
    """The same counts, colours and scale, whichever setting is along the axis."""
    kmax, line = found.settings.kmax, found.curves[found.curves["setting"] == name]
    highest = _estimate(found.curves, groups)[0].reshape(-1, kmax).max(axis=0)
    shown = sorted(int(k) + 1 for k in np.argsort(-highest)[:7] if highest[k] >= min(0.05, highest.max()))
    labels = {k: counted(k, "group") if groups else f"k = {k}" for k in shown}
    p, se = (column.reshape(-1, kmax) for column in _estimate(line, groups))
    values, reliable = (line[column].to_numpy()[::kmax] for column in ("value", "reliable"))
    return settings.curves(name, values, p, se, labels, reliable, min(1.03, 1.2 * float(highest.max())))


def priors_chart(found: Robustness, groups: bool = False) -> Chart:
    estimates = {
        prior[:30] + " (provisional)" * (not rows["reliable"].all()): _estimate(rows, groups)
        for prior, rows in found.priors.groupby("prior", sort=False)
    }
    top = max(last_shown(p / 10, least=6 if groups else 8) for p, _ in estimates.values())
    return posterior.compared(None, estimates, top, title=theme.G_TITLE if groups else theme.K_TITLE)


def density_chart(reading: Reading, groups: Groups, pair: columns.Pair = (0, 1)) -> Chart:
    """The data with what was fitted to them. Of several columns, a `pair` is shown."""
    sample, discrete = reading.sample, "delta" not in groups.settings.hyperparameters
    if sample.width > 1 and groups._covariances is not None:
        centres = groups.table.filter(regex=r"^centre_\d+$").to_numpy()
        bells = Bells(groups.table["share"].to_numpy(), centres, groups._covariances, np.arange(len(centres)))
        dots = columns.points(sample, pair, groups.labels - 1, "group" if groups.merged else "component")
        return columns.scatter(reading, pair, dots + columns.ellipses(sample, bells, pair), 420)
    x, curves = groups.density.index.to_numpy(), groups.density
    band = theme.band(
        x,
        curves["density_low"],
        curves["density_high"],
        f"{groups.CREDIBLE:.0%} credible band",
        theme.POSTERIOR,
    )
    traces = [band, data.fitted_line(x, curves["density"].to_numpy(), discrete)]
    return data.over_data(reading, traces, 1.15 * curves["density"].max(), 360, discrete)


def replicates_chart(reading: Reading, check: FitCheck) -> Chart:
    return data.against_replicates(
        reading, check.edges, check.observed, check.usual, check.worst, check.column or 0
    )


def groups_table(groups: Groups, names: Sequence[str] = ()) -> pd.DataFrame:
    """Several columns have a centre under each of their `names`."""
    titles = {"share": "Share", "centre": "Centre", "spread": "Spread"}
    if len(names) > 1:
        titles = {"share": "Share"} | {
            f"centre_{c}": f"Centre of {name[:40]}" for c, name in enumerate(names, 1)
        }
    elif "delta" not in groups.settings.hyperparameters:
        titles = {"share": "Share", "centre": "Rate"}

    def interval(row: pd.Series, name: str) -> str:
        low, high = row[f"{name}_low"], row[f"{name}_high"]
        if not np.isfinite([row[name], low, high]).all():
            return "unknown"
        if low == high:  # a spike
            return f"{round(row[name], 12):.10g}"
        places = decimals(max(row[f"{name}_se"], (high - low) / 30), 15)
        return f"{with_error(row[name], row[f'{name}_se'], places)}\n({low:.{places}f} to {high:.{places}f})"

    return pd.DataFrame(
        {"Group" if groups.merged else "Component": number, "Size": int(row["size"])}
        | {title: interval(row, name) for name, title in titles.items()}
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


def moves_table(moves: Acceptance) -> pd.DataFrame:
    rows = [
        (name, f"{tried:,}", f"{moves.accepted[name] / tried:.1%}") for name, tried in moves.tried.items()
    ]
    return pd.DataFrame(rows, columns=["Move", "Tried", "Accepted"])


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
