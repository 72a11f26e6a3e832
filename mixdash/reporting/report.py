"""One HTML file that opens offline and holds all that a reviewer would ask for."""

from dataclasses import dataclass
from importlib.resources import files

import jinja2
import numpy as np
from plotly.offline import get_plotlyjs

from mixdash.data.sample import Sample
from mixdash.families import family_for
from mixdash.inference.estimate import Estimate
from mixdash.inference.sampler import FAST_PATHS
from mixdash.io import Reading
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.plots.theme import NAMES
from mixdash.reporting import figures, groups, wording
from mixdash.reporting.headline import headline
from mixdash.reporting.result import groups_chart, readable_table, result_chart
from mixdash.reporting.snippets import as_python
from mixdash.runtime.words import NOISE, listed, rounded
from mixdash.summaries.checks.diagnosis import Diagnosis
from mixdash.summaries.checks.replicates import FitCheck
from mixdash.summaries.fit import is_exact
from mixdash.summaries.groups.record import Groups
from mixdash.summaries.sensitivity.box import MOVED
from mixdash.summaries.sensitivity.record import Robustness, range_table, settings_table
from mixdash.version import __version__


@dataclass(frozen=True)
class Contents:
    result: Estimate
    robustness: Robustness
    diagnosis: Diagnosis
    groups: Groups
    check: FitCheck

    @property
    def warnings(self) -> list[str]:
        return [*self.result.warnings, *self.robustness.warnings, *self.groups.warnings]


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


def render(data: Reading, found: Contents, warnings: list[str]) -> str:
    """`warnings` join those of the contents."""
    result, settings = found.result, found.result.settings
    moved = [name for name in MOVED if name in settings.hyperparameters]
    source, script = (
        files("mixdash.reporting").joinpath(f"report.{kind}").read_text("utf-8") for kind in ("html", "js")
    )
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(source)
    return template.render(
        version=__version__,
        plotly=get_plotlyjs(),
        script=script,
        file=data.file_name,
        data=data,
        sample=data.sample,
        settings=settings,
        wording=wording,
        summary=_summary_words(data.sample),
        units=groups.units_words(found.groups),
        of_cutoffs=groups.cutoffs_words(found.groups),
        noise=NOISE,
        moved=moved,
        family=(family := family_for(data.sample, settings.family)),
        jumps=family.FORM in FAST_PATHS,
        moved_symbols=listed([NAMES[name] for name in moved]),
        exact=is_exact(data.sample, settings),
        chains=CHAINS,
        found=found,
        sentence=headline(result),
        warnings=list(dict.fromkeys(warnings + found.warnings)),
        code=as_python(data, settings),
        tables={
            "dropped": figures.dropped_table(data),
            "result": readable_table(result),
            "ranges": range_table(found.robustness),
            "group-ranges": range_table(found.robustness, groups=True),
            "group-settings": settings_table(found.robustness, groups=True),
            "settings": settings_table(found.robustness),
            "groups": groups.groups_table(found.groups, data.columns),
            "cutoffs": groups.cutoffs_table(found.groups),
            "diagnosis": figures.diagnosis_table(found.diagnosis),
            "moves": figures.moves_table(found.diagnosis.moves),
        },
        charts={
            "posterior": result_chart(result),
            "distinct": groups_chart(result),
            "replicates": figures.replicates_chart(data, found.check),
            "separation": figures.curve_chart(found.robustness, "separation", groups=True),
            "group-priors": figures.priors_chart(found.robustness, groups=True),
            "density": groups.density_chart(data, found.groups),
            "ranges": figures.range_chart(found.robustness),
            "priors": figures.priors_chart(found.robustness),
        }
        | {name: figures.curve_chart(found.robustness, name) for name in moved},
    )
