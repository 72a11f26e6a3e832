"""One HTML file that opens offline and holds all that a reviewer would ask for."""

from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

from mixdash.data.sample import Sample
from mixdash.inference.estimate import Estimate
from mixdash.io import Reading
from mixdash.partition_prior.priors import prior_name
from mixdash.plots import data as data_charts
from mixdash.plots import theme
from mixdash.plots.posterior import WithErrors
from mixdash.reporting import comparison, figures, groups, profiles, wording
from mixdash.reporting.headline import evidence_words, headline
from mixdash.reporting.latex import to_latex
from mixdash.reporting.methods import Methods, methods
from mixdash.reporting.result import groups_chart, readable_table, result_chart
from mixdash.reporting.snippets import as_python
from mixdash.reporting.tables import to_csv
from mixdash.runtime.words import NOISE, listed, rounded
from mixdash.settings import label_of, symbol_of
from mixdash.summaries.checks.diagnosis import Diagnosis
from mixdash.summaries.checks.replicates import FitCheck
from mixdash.summaries.fitted import Densities, Fitted, grid_of
from mixdash.summaries.groups.record import Groups
from mixdash.summaries.sensitivity.record import Robustness, estimates_table, range_table, settings_table

Named = dict[str, tuple[Estimate, Fitted | None]]  # other priors' answers


@dataclass(frozen=True)
class Contents:
    result: Estimate
    prior_groups: WithErrors
    robustness: Robustness
    diagnosis: Diagnosis
    groups: Groups
    check: FitCheck
    from_data: tuple[str, ...]  # the hyperparameters that were read off the data

    @property
    def warnings(self) -> list[str]:
        doubts = [] if self.diagnosis.trusted or not self.result.reliable else [self.diagnosis.verdict]
        return [*self.result.warnings, *self.robustness.warnings, *self.groups.warnings, *doubts]

    def methods(self, data: Reading) -> Methods:
        return methods(data, self.result, self.diagnosis, self.robustness, self.from_data)


def _summary_words(sample: Sample) -> str:
    """In the file's units. Only one column of measurements has any."""
    if sample.width > 1 or sample.sizes is not None:
        return ""
    mean, low, high = (
        rounded(x, 6) for x in sample.as_recorded(np.append(sample.mean, sample.sorted[[0, -1]]))
    )
    if sample.log:
        return f"Before logs, their geometric mean is {mean} and their range {low} to {high}."
    sd = rounded(sample.sd, 4)
    return f"Their mean is {mean}, their standard deviation {sd} and their range {low} to {high}."


def _tables(data: Reading, found: Contents, threshold: float | None) -> dict[str, pd.DataFrame]:
    ranges = found.robustness
    accuracy = pd.DataFrame() if threshold is None else found.groups.at_threshold(threshold)
    return {
        "dropped": figures.dropped_table(data),
        "result": readable_table(found.result, found.prior_groups),
        "ranges": range_table(ranges),
        "group-ranges": range_table(ranges, groups=True),
        "group-settings": settings_table(ranges, groups=True),
        "settings": settings_table(ranges),
        "estimates": estimates_table(ranges.of_file(data)),
        "groups": groups.groups_table(found.groups, data.columns),
        "cutoffs": groups.cutoffs_table(found.groups),
        "threshold": groups.threshold_table(found.groups, accuracy),
        "chances": profiles.chances_table(found.groups.of_file(data)),
        "importance": profiles.importance_table(data, found.groups),
        "classification": profiles.classification_table(found.groups),
        "pairs": profiles.pairs_table(data, found.check.dependence),
        "diagnosis": figures.diagnosis_table(found.diagnosis),
        "moves": figures.moves_table(found.diagnosis.moves),
    }


def _charts(data: Reading, found: Contents) -> dict[str, theme.Chart]:
    ranges, settings = found.robustness, found.result.settings
    always = {
        "distinct": groups_chart(found.result, prior=found.prior_groups),
        "separation": figures.curve_chart(ranges, "separation", groups=True),
    }
    always |= {"density": groups.density_chart(data, found.groups)} if data.sample.is_plain else {}
    always |= {"profiles": profiles.profile_chart(data, found.groups)} if data.sample.width > 1 else {}
    always |= {"replicates": figures.replicates_chart(data, found.check)} if data.sample.numbers else {}
    if settings.known_k:
        return always
    return always | {
        "posterior": result_chart(found.result),
        "ranges": figures.range_chart(ranges),
        "group-priors": figures.priors_chart(ranges, groups=True),
        "priors": figures.priors_chart(ranges),
        **{name: figures.curve_chart(ranges, name, groups=True) for name in settings.hyperparameters},
    }


def _named_densities(data: Reading, found: Contents, named: Named) -> dict[str, theme.Chart]:
    family = found.groups._family
    x = grid_of(data.sample, family)
    curves = {name: fitted.total for name, (_, fitted) in named.items() if isinstance(fitted, Densities)}
    if not curves:
        return {}
    lines = [
        theme.line(x, y, theme.literal(name), theme.kind(at)) for at, (name, y) in enumerate(curves.items())
    ]
    top = 1.15 * max(y.max() for y in curves.values())
    return {"named-densities": data_charts.over_data(data, lines, top, discrete=family.DISCRETE)}


def render(
    data: Reading, found: Contents, warnings: list[str], named: Named, threshold: float | None = None
) -> str:
    """`warnings` join those of the contents. If any priors are `named`, the report's own is the first."""
    result, settings = found.result, found.result.settings
    tables, charts = _tables(data, found, threshold), _charts(data, found)
    if results := {name: each for name, (each, _) in named.items()}:
        tables["named"] = comparison.comparison_table(results)
        charts |= {"named-groups": comparison.comparison_chart(results, True)}
        charts |= {"named-k": comparison.comparison_chart(results, False)} | _named_densities(
            data, found, named
        )
    source, script = (
        files("mixdash.reporting").joinpath(f"report.{kind}").read_text("utf-8") for kind in ("html", "js")
    )
    words: dict[str, Any] = {
        "sentence": headline(result),
        "evidence": evidence_words(result, found.prior_groups),
        "summary": _summary_words(data.sample),
        "units": groups.units_words(found.groups),
        "of_cutoffs": groups.cutoffs_words(found.groups),
        "of_threshold": groups.threshold_words(found.groups),
        "noun": groups.noun_of(found.groups),
        "of_profiles": profiles.profile_words(found.groups) if data.sample.width > 1 else "",
        "of_importance": profiles.IMPORTANCE.format(noun=groups.noun_of(found.groups)),
        "of_classification": profiles.CLASSIFICATION.format(noun=groups.noun_of(found.groups)),
        "noise": NOISE,
        "prior_on_k": prior_name(settings.prior_in_use),
        "moved": listed([symbol_of(name) for name in settings.moved]),
        "labels": {name: label_of(name, settings.family) for name in settings.hyperparameters},
        "from_data": found.from_data and listed([*map(symbol_of, found.from_data)]),
    }
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(source)
    return template.render(
        words,
        plotly=get_plotlyjs(),
        script=script,
        data=data,
        settings=settings,
        wording=wording,
        found=found,
        methods=found.methods(data),
        warnings=list(
            dict.fromkeys(
                warnings + data.naming(found.warnings) + comparison.named_warnings(results, result.warnings)
            )
        ),
        code=as_python(data, settings),
        tables=tables,
        copies={
            name: {"LaTeX": to_latex(table), "CSV": to_csv(table)}
            for name, table in tables.items()
            if len(table)
        },
        charts=charts,
    )
