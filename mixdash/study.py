"""All that can be asked of some data under complete settings. The public functions and the pages ask here.

A Study holds no text from anyone's file, and is equal to another with the same values and settings. So
a call of one of its methods names its own answer, which visitors may share.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from mixdash.data.sample import Sample
from mixdash.families import Family, family_for, family_with, implied_by
from mixdash.inference.estimate import Estimate, largest_error
from mixdash.inference.hyperprior.defaults import resolve, suggested, units_of, validated
from mixdash.inference.hyperprior.suggestion import Suggestion
from mixdash.inference.model import Model
from mixdash.inference.paper.comparison import Comparison, compare, expected_seconds
from mixdash.inference.paper.empty_components import empty_shares
from mixdash.inference.sampler import timed
from mixdash.reporting.report import Contents
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work
from mixdash.settings import PAPER_METHODS, Settings, second_of
from mixdash.summaries.atlas.growth import PRECISION, GrowingAtlas, scaled
from mixdash.summaries.atlas.pool import Pool
from mixdash.summaries.checks.cautions import cautions
from mixdash.summaries.checks.diagnosis import Diagnosis, diagnose
from mixdash.summaries.checks.replicates import FitCheck, check_fit
from mixdash.summaries.draws import Draws, sampled
from mixdash.summaries.fit import Fit, fit
from mixdash.summaries.fitted import Bells, Fitted, grid_of, span_of
from mixdash.summaries.groups.find import groups_of
from mixdash.summaries.groups.record import Groups
from mixdash.summaries.prior_predictive import Simulated, simulate
from mixdash.summaries.sensitivity.maps import Surface, surface
from mixdash.summaries.sensitivity.record import Robustness, range_table, settings_table
from mixdash.summaries.sensitivity.robustness import robustness

# With what a Study's methods take and return.
__all__ = [
    "PRECISION",
    "Bells",
    "Comparison",
    "Diagnosis",
    "Estimate",
    "Family",
    "Fit",
    "FitCheck",
    "Fitted",
    "Groups",
    "GrowingAtlas",
    "Pool",
    "Robustness",
    "Study",
    "Suggestion",
    "Surface",
    "family_for",
    "family_with",
    "implied_by",
    "largest_error",
    "range_table",
    "settings_table",
    "span_of",
    "units_of",
    "validated",
]

LARGEST_GRID = 400
Given = tuple[tuple[str, Any], ...]  # settings by name, with some left open


@dataclass(frozen=True)
class Study:
    sample: Sample
    settings: Settings

    def __post_init__(self) -> None:
        Model.of(self.sample, self.settings)  # refuses a prior that is out of all proportion to the data

    @staticmethod
    def of(sample: Sample, given: Given, work: Work) -> tuple["Study", list[str]]:
        """With the open settings filled in, and what there is to say of them."""
        settings, warnings = resolve(sample, dict(given), work.part(0, 0))
        return Study(sample, settings), warnings

    @staticmethod
    def suggest(sample: Sample, given: Given, work: Work) -> Suggestion:
        return suggested(sample, validated(sample, dict(given)), work)

    def but(self, **changes: Any) -> "Study":
        return Study(self.sample, self.settings.replace(**changes))

    def at_level(self, name: str, wanted: float) -> Any:
        """The value that the setting `name` takes when its slider is at `wanted`.

        With several columns, mu and delta have a number for each, and the slider shows the first. The others
        follow it: delta by the same factor, and mu by the same number of standard deviations.
        """
        setting = self.settings[name]
        if not isinstance(setting, tuple):
            return wanted
        if name == "delta":
            return (wanted, *(other * wanted / setting[0] for other in setting[1:]))
        return self.family.shifted(self.sample, setting, (wanted - setting[0]) / self.sample.sd)

    @property
    def family(self) -> type[Family]:
        return family_for(self.sample, self.settings.family)

    @property
    def grid_points(self) -> Floats:
        """Where a `Fitted` curve is given."""
        return grid_of(self.sample, self.family)

    def around(self, name: str, by: float) -> list[Any]:
        """Three values of a hyperparameter: a lower one, the present one and a higher one.

        They differ by the factor `by`, except those of mu, which are one standard deviation apart.
        """
        if name == "mu":
            shifted = partial(self.family.shifted, self.sample, self.settings.mu)
            return [shifted(-1), self.settings.mu, shifted(1)]
        return [scaled(self.settings, **{name: factor})[name] for factor in (1 / by, 1, by)]

    def fit(self, work: Work) -> Fit:
        return fit(self.sample, self.settings, work)

    def draws(self, fitted: Fit | None, work: Work) -> Draws:
        """Those behind a fit, if it has any."""
        return (fitted and fitted.draws) or sampled(self.sample, self.settings, work)

    def groups(self, fitted: Fit | None, count: int | None, merge: bool, work: Work) -> Groups:
        """The paper's methods draw no partitions, so without a fit at hand the default method stands in."""
        if fitted is None:
            sampled_by = self.but(method="auto") if self.settings.method in PAPER_METHODS else self
            fitted = sampled_by.fit(work.part(0, 0.6))
        draws = replace(self.draws(fitted, work.part(0.6, 0.6)), settings=self.settings)
        return groups_of(draws, fitted.estimate, count, merge, work.part(0.6, 1))

    def checks(self, fitted: Fit, work: Work) -> tuple[Diagnosis, FitCheck]:
        draws = self.draws(fitted, work)
        return diagnose(draws), check_fit(draws)

    def grid(self, taus: Sequence[float], others: Sequence[float], work: Work) -> list[Estimate]:
        """The paper's Figure 4: a fit for each cell. The partial answer is those that are finished."""
        if not 0 < len(taus) * len(others) <= LARGEST_GRID:
            raise ValueError(
                f"The grid has {len(taus) * len(others)} cells. Give values for 1 to {LARGEST_GRID}."
            )
        second = second_of(self.settings)
        cells = list(
            dict.fromkeys(
                self.but(tau=tau, **{second: self.at_level(second, value)})
                for tau in taus
                for value in others
            )
        )
        results = []
        for done, cell in enumerate(cells):
            results.append(cell.fit(work.part(done / len(cells), (done + 1) / len(cells))).estimate)
            work.report(len(results) / len(cells), list(results))
        return results

    def compare(self, precision: float, protocol: bool, work: Work) -> Comparison:
        """The default method's answer, and the paper's methods at another `precision`."""
        by_default = self.but(method="auto").fit(work.part(0, 0.05)).estimate
        asked = self.settings.replace(precision=precision)
        return Comparison(
            by_default,
            compare(
                self.sample,
                asked,
                work.carrying(lambda trials: trials and Comparison(by_default, trials)),
                protocol=protocol,
            ),
        )

    def comparison_seconds(self, precision: float, protocol: bool, work: Work) -> float:
        return expected_seconds(self.sample, self.settings.replace(precision=precision), protocol=protocol)

    def empties(self, top: int, work: Work) -> tuple[Floats, Floats, Floats]:
        return self.draws(None, work).last_component_empty(top)

    def empty_shares(self, ks: Sequence[int], lengths: Sequence[int], work: Work) -> Floats:
        return empty_shares(self.sample, self.settings, ks, lengths, work)

    def timed(self, work: Work) -> Work:
        return timed(self.sample, self.settings, work)

    def explore(self, work: Work) -> GrowingAtlas:
        """As far as it gets within max_seconds."""
        work = self.timed(work)
        atlas = GrowingAtlas(self.sample, self.settings, work)
        atlas.spread(work.part(0.05, 1))
        return atlas

    def refine(self, atlas: GrowingAtlas, along: str, work: Work) -> None:
        """Sample where the atlas is weak: here first, then a little way along one setting."""
        work = self.timed(work)
        atlas.cover([self.settings], work, rounds=2)
        if along in self.settings.hyperparameters:  # the same draws serve the others
            atlas.cover(
                [self.settings.replace(**{along: value}) for value in self.around(along, 3)[::2]],
                work,
                rounds=1,
            )

    def robustness(self, atlas: GrowingAtlas | Pool | None, factor: float, work: Work) -> Robustness:
        """On an atlas that is at hand, or else on a new one. A Pool gives an outline, with no sampling."""
        work = self.timed(work)
        return robustness(
            atlas or GrowingAtlas(self.sample, self.settings, work), self.settings, factor, work
        )

    def surface(self, atlas: GrowingAtlas | Pool, across: str, up: str, factor: float, work: Work) -> Surface:
        return surface(atlas, self.settings, across, up, factor, self.timed(work))

    def report(
        self, fitted: Fit, atlas: GrowingAtlas | None, precision: float, factor: float, work: Work
    ) -> Contents:
        """`precision` is that of the robustness."""
        ranges = self.but(method="auto", precision=precision).robustness(atlas, factor, work.part(0, 0.9))
        fitted = Fit(fitted.estimate, self.draws(fitted, work.part(0.9, 0.9)))
        diagnosis, check = self.checks(fitted, work)
        return Contents(
            fitted.estimate, ranges, diagnosis, self.groups(fitted, None, True, work.part(0.9, 1)), check
        )

    def model_warnings(self, work: Work) -> list[str]:
        """What a fit says of the model and the prior, for an answer with a run and doubts of its own."""
        found = self.but(max_seconds=max(self.settings.max_seconds / 5, 1e-3)).fit(work)
        doubts = found.draws.doubts if found.draws else []
        return [warning for warning in found.estimate.warnings if warning not in doubts]

    def cautions(self) -> list[str]:
        """Those that need no fit."""
        return cautions(self.sample, self.settings)

    def ties_matter(self) -> bool:
        """Whether values that are taken as exact should be treated as rounded."""
        return not self.settings.rounding and self.family.of(self.sample, self.settings).ties_matter(
            self.sample
        )

    def logs_fit_better(self, estimate: Estimate) -> bool:
        return self.family.logs_fit_better(self.sample, estimate.posterior_nonempty)

    def simulate(self, n: int, count: int, seed: int) -> list[Simulated]:
        return simulate(self.sample, self.settings, n, count, seed)
