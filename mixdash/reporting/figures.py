"""The charts and tables of an analysis that both the pages and the report show."""

import numpy as np
import pandas as pd

from mixdash.inference.ensemble import Acceptance
from mixdash.inference.estimate import Estimate
from mixdash.io import Reading
from mixdash.partition_prior.priors import prior_name
from mixdash.plots import columns, data, posterior, profiles, settings, theme
from mixdash.plots.theme import Chart
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numbers import last_shown
from mixdash.runtime.words import counted
from mixdash.settings import DEFAULTS, Settings, level
from mixdash.summaries.checks.diagnosis import Diagnosis
from mixdash.summaries.checks.replicates import FitCheck
from mixdash.summaries.sensitivity.record import Robustness, ranges_of


def _estimate(rows: pd.DataFrame, groups: bool) -> tuple[Floats, Floats]:
    name = "posterior_groups" if groups else "posterior_k"
    return rows[name].to_numpy(), rows[f"{name}_se"].to_numpy()


def range_chart(found: Robustness, groups: bool = False, usual: Estimate | None = None) -> Chart:
    """Of k, or of the distinct groups; and so for the next two. `usual` is of the default prior."""
    rows = ranges_of(found, groups)
    rows = rows.head(last_shown(rows["upper"].to_numpy() / 10, least=6 if groups else 8))
    centre, centre_se, lower, _, upper, _, *averaged = rows.to_numpy().T
    title = theme.G_TITLE if groups else theme.K_TITLE
    chart = posterior.ranges(
        (centre, centre_se), lower, upper, (averaged[0], averaged[1]), found.reliable, title
    )
    if usual:
        chart["data"].append(
            posterior.default_points(_estimate(usual.to_frame().head(len(rows)), groups), usual.reliable)
        )
    return chart


def curve_chart(found: Robustness, name: str, groups: bool = False, usual: Settings | None = None) -> Chart:
    """The same counts, colours and scale, whichever setting is along the axis."""
    kmax, line = found.settings.kmax, found.curves[found.curves["setting"] == name]
    highest = _estimate(found.curves, groups)[0].reshape(-1, kmax).max(axis=0)
    shown = sorted(int(k) + 1 for k in np.argsort(-highest)[:7] if highest[k] >= min(0.05, highest.max()))
    labels = {k: counted(k, "group") if groups else f"k = {k}" for k in shown}
    p, se = (column.reshape(-1, kmax) for column in _estimate(line, groups))
    values, reliable = (line[column].to_numpy()[::kmax] for column in ("value", "reliable"))
    ceiling = min(1.03, 1.2 * float(highest.max()))
    chart = settings.curves(name, values, p, se, labels, reliable, ceiling)
    if usual:
        chart["data"].append(
            settings.default_mark(level(usual[name]), values, ceiling / 25, np.array([0, 1]))
        )
    return chart


def priors_chart(found: Robustness, groups: bool = False) -> Chart:
    estimates = {
        prior_name(str(prior))
        + (" (default)" if prior == DEFAULTS["prior"] else "")
        + ("" if rows["reliable"].all() else " (provisional)"): _estimate(rows, groups)
        for prior, rows in found.priors.groupby("prior", sort=False)
    }
    top = max(last_shown(p / 10, least=6 if groups else 8) for p, _ in estimates.values())
    return posterior.compared(None, estimates, top, title=theme.G_TITLE if groups else theme.K_TITLE)


def replicates_chart(reading: Reading, check: FitCheck) -> Chart:
    return data.against_replicates(
        reading, check.edges, check.observed, check.usual, check.worst, check.column or 0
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
            ", ".join(map(str, group.lines[:12])) + (", …" if group.count > 12 else ""),
            next(iter(group.texts), ""),
        )
        for group in reading.dropped
    ]
    return pd.DataFrame(
        rows, columns=["Left out because", "Rows", f"At {reading.table.line_word}s", "The first reads"]
    )


def data_chart(reading: Reading, pair: columns.Pair = (0, 1), discrete: bool = False) -> Chart:
    """The data alone. Of a few columns of numbers, a `pair` is shown."""
    sample = reading.sample
    if sample.width == 1:
        return data.over_data(reading, [], height=240, discrete=discrete or sample.sizes is not None)
    if sample.is_plain:
        return columns.scatter(reading, pair, columns.points(sample, pair, None))
    shown = profiles.shown_features(
        sample, np.arange(sample.numbers, sample.width) if sample.levels else None
    )
    return profiles.chart(reading, shown, profiles.of_all(sample, shown), 300)
