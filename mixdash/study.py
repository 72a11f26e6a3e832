"""All that can be asked of some data under complete settings. The public functions and the pages ask here.

A Study holds no text from anyone's file, and is equal to another with the same values and settings. So
a call of one of its methods names its own answer, which visitors may share.
"""

import itertools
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
from mixdash.runtime.cache import remembered
from mixdash.runtime.work import Work
from mixdash.settings import COMMON_GAMMA, PAPER_METHODS, Settings
from mixdash.summaries.atlas.growth import PRECISION, GrowingAtlas, scaled
from mixdash.summaries.atlas.pool import Pool
from mixdash.summaries.checks.cautions import cautions
from mixdash.summaries.checks.diagnosis import Diagnosis, diagnose
from mixdash.summaries.checks.replicates import FitCheck, check_fit
from mixdash.summaries.draws import Draws, sampled
from mixdash.summaries.fit import Fit, fit
from mixdash.summaries.fitted import Bells, Densities, Fitted, Profiles, grid_of, span_of, within_variance
from mixdash.summaries.groups.find import groups_of
from mixdash.summaries.groups.record import Groups, checked_threshold
from mixdash.summaries.groups.weighted import Parts, checked_credible
from mixdash.summaries.prior_groups import prior_groups
from mixdash.summaries.prior_predictive import Simulated, simulate
from mixdash.summaries.sensitivity.finding import on_the_edge
from mixdash.summaries.sensitivity.maps import Surface, surface
from mixdash.summaries.sensitivity.outlook import Leader, Outlook, leaders_along, outlook
from mixdash.summaries.sensitivity.record import Robustness, estimates_table, range_table, settings_table
from mixdash.summaries.sensitivity.robustness import robustness

# With what a Study's methods take and return.
__all__ = [
    "PRECISION",
    "Bells",
    "Comparison",
    "Densities",
    "Diagnosis",
    "Estimate",
    "Family",
    "Fit",
    "FitCheck",
    "Fitted",
    "Groups",
    "GrowingAtlas",
    "Leader",
    "Outlook",
    "Parts",
    "Pool",
    "Profiles",
    "Robustness",
    "Shown",
    "Study",
    "Suggestion",
    "Surface",
    "checked_credible",
    "checked_threshold",
    "estimates_table",
    "family_for",
    "family_with",
    "implied_by",
    "largest_error",
    "leaders_along",
    "on_the_edge",
    "range_table",
    "settings_table",
    "span_of",
    "units_of",
    "validated",
]

LARGEST_GRID = 400
Given = tuple[tuple[str, Any], ...]  # settings by name, with some left open


@dataclass(frozen=True, eq=False)
class Shown:
    """A result with what it fitted, where that is known, and the fit that it came from, if one did."""

    result: Estimate
    fitted: Fitted | None = None
    fit: Fit | None = None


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

    def shown(self, work: Work) -> Shown:
        fit = self.fit(work)
        return Shown(fit.estimate, self.draws(fit, work.part(1, 1)).fitted(), fit)

    def prior_groups(self) -> tuple[Floats, Floats]:
        key = "prior on groups", self.sample.digest, self.settings
        return remembered(key, lambda: prior_groups(self.sample, self.settings))

    def sampled_fit(self, fitted: Fit | None, work: Work) -> Fit:
        """The paper's methods draw no partitions, so without a fit at hand the default method stands in."""
        sampled_by = self.but(method="auto") if self.settings.method in PAPER_METHODS else self
        fitted = fitted or sampled_by.fit(work)
        return Fit(fitted.estimate, replace(self.draws(fitted, work.part(1, 1)), settings=self.settings))

    def groups(self, fitted: Fit | None, parts: Parts, work: Work) -> Groups:
        fitted = self.sampled_fit(fitted, work.part(0, 0.6))
        return groups_of(self.draws(fitted, work), fitted.estimate, parts, work.part(0.6, 1))

    @property
    def usual_parts(self) -> Parts:
        """The distinct groups, or at a known k those components."""
        return Parts(merge=not self.settings.known_k)

    def common_spread(self, pool: Pool | None) -> dict[str, float]:
        """The gamma and delta that hold all components at the spread that they now have on average."""
        variance = self.settings.delta / self.settings.gamma
        if pool:
            variance = within_variance(pool.typical(pool.answer(self.settings)), self.sample, self.settings)
        return {"gamma": COMMON_GAMMA, "delta": float(f"{COMMON_GAMMA * variance:.3g}")}

    def checks(self, fitted: Fit, work: Work) -> tuple[Diagnosis, FitCheck]:
        draws = self.draws(fitted, work)
        return diagnose(draws), check_fit(draws)

    def grid(self, axes: tuple[tuple[str, tuple[float, ...]], ...], work: Work) -> list[Estimate]:
        """The paper's Figure 4: a fit for each pair of two settings' values.

        The partial answer is those that are finished.
        """
        names, places = [name for name, _ in axes], list(itertools.product(*(values for _, values in axes)))
        if not 0 < len(places) <= LARGEST_GRID:
            raise ValueError(f"The grid has {len(places)} cells. Give values for 1 to {LARGEST_GRID}.")
        cells = list(
            dict.fromkeys(
                self.but(**dict(zip(names, map(self.at_level, names, place), strict=True)))
                for place in places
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

    def sketch(self, work: Work) -> Pool:
        """An atlas of one short run, for while even a proper one's first anchor is awaited."""
        short = self.but(precision=0.1, max_seconds=10)
        return GrowingAtlas(short.sample, short.settings, short.timed(work)).pool

    def explore(self, work: Work) -> GrowingAtlas:
        """As far as it gets within max_seconds."""
        work = self.timed(work)
        atlas = GrowingAtlas(self.sample, self.settings, work)
        atlas.spread(work.part(0.05, 1))
        return atlas

    def robustness(
        self, atlas: GrowingAtlas | Pool | None, factor: float, work: Work, likeliest: int | None = None
    ) -> Robustness:
        """On an atlas that is at hand, or else on a new one. A Pool gives an outline, with no sampling."""
        work = self.timed(work)
        atlas = atlas or GrowingAtlas(self.sample, self.settings, work)
        return robustness(atlas, self.settings, factor, work, likeliest)

    def outlook(self, atlas: GrowingAtlas | Pool, work: Work) -> Outlook:
        return outlook(atlas, self.settings, self.timed(work))

    def surface(self, atlas: GrowingAtlas | Pool, across: str, up: str, factor: float, work: Work) -> Surface:
        return surface(atlas, self.settings, across, up, factor, self.timed(work))

    def report(
        self,
        fitted: Fit,
        atlas: GrowingAtlas | None,
        precision: float,
        factor: float,
        credible: float,
        from_data: tuple[str, ...],
        work: Work,
    ) -> Contents:
        """`precision` is that of the robustness. `from_data` are the settings that are known to have been."""
        likeliest = int(fitted.estimate.posterior_groups.argmax()) + 1
        asked = self.but(method="auto", precision=precision)
        ranges = asked.robustness(atlas, factor, work.part(0, 0.9), likeliest)
        fitted = Fit(fitted.estimate, self.draws(fitted, work.part(0.9, 0.9)))
        diagnosis, check = self.checks(fitted, work)
        groups = self.groups(fitted, self.usual_parts._replace(credible=credible), work.part(0.9, 1))
        empirical = self._empirical(from_data, work)
        return Contents(fitted.estimate, self.prior_groups(), ranges, diagnosis, groups, check, empirical)

    def _empirical(self, known: tuple[str, ...], work: Work) -> tuple[str, ...]:
        """A value that was given came from the data even so if it is the one that the rule finds."""
        names, settings = units_of(self.sample, self.settings.family).keys() - {"beta"}, self.settings
        if not set(names) <= set(known):
            given = (
                ("family", settings.family),
                ("rounding", settings.rounding),
                ("covariance", settings.covariance),
            )
            usual = Study.of(self.sample, given, work)[0].settings
            known += tuple(name for name in names if settings[name] == usual[name])
        return tuple(name for name in settings.hyperparameters if name in names and name in known)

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
