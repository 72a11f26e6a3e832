"""From the arguments of one public function to its data, its settings and its work."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from mixdash import io
from mixdash.api.keywords import USUAL_ROUNDING, AllReaderOptions, Execution
from mixdash.api.progress import reporting
from mixdash.api.results import Analysis, Levels, Origin, Result
from mixdash.families import OF_CATEGORIES, family_for
from mixdash.io.levels import levels_of
from mixdash.reporting.comparison import checked_priors
from mixdash.runtime.words import Found
from mixdash.runtime.work import Cluster, Work
from mixdash.settings import DEFAULTS, HYPERPARAMETERS, PAPER_METHODS, checked
from mixdash.study import PRECISION, Fit, Study

Answer = TypeVar("Answer")
READER_OPTIONS = tuple(AllReaderOptions.__annotations__)
COSTLY = 2.0  # processor seconds of sampling, from which a result holds on to its megabytes of draws
CLUSTER_LOST = (
    "The executor cancelled a task, failed it or left it unanswered, so the work was finished on this "
    "computer. Check that the cluster has workers, with this release of mixdash."
)


def read_for(family: Any, x: Any, options: dict[str, Any]) -> io.Reading:
    """The data under the reader's `options`, as that family takes them."""
    if family == OF_CATEGORIES and not (isinstance(x, io.Reading) and not x.sample.numbers and not options):
        options = options | {"categorical": "all"}
    data = io.read_again(x, options) if isinstance(x, io.Reading) else io.read(x, **options)
    if family:
        with data.naming_faults():
            family_for(data.sample, checked("family", family))
    return data


def atlas_precision(precision: float = 0.0) -> float:
    """An atlas is not sampled as finely as a fit, unless that is asked for."""
    return max(precision, PRECISION)


@dataclass
class Request:
    data: io.Reading
    given: dict[str, Any]  # the settings that this call names
    work: Work
    result: Result | None = None  # that was given in place of data
    of_defaults: Sequence[str] = field(init=False, default=())

    @property
    def settings(self) -> dict[str, Any]:
        return _overridden(self.result.settings if self.result else {}, self.given)

    @property
    def left_open(self) -> tuple[str, ...]:
        """The hyperparameters that have their defaults, as far as is known."""
        names = self.result._origin.left_open if self.result else HYPERPARAMETERS
        return tuple(name for name in names if name not in self.given)

    def for_atlas(self) -> "Request":
        if self.given.get("method", "auto") != "auto":
            raise ValueError(
                "An atlas is always sampled by the default method. Leave method out, or use fit."
            )
        precision = atlas_precision(self.result.settings.precision) if self.result else atlas_precision()
        return replace(self, given={"method": "auto", "precision": precision} | self.given)

    def study(self) -> Study:
        study, notes = Study.of(self.data.sample, tuple(self.settings.items()), self.work)
        if self.result and not self.given.keys() & {"rounding", "covariance", "tau", "delta"}:
            notes = [*self.result._origin.of_defaults, *notes]
        self.of_defaults = notes
        return study

    def held(self, study: Study) -> Fit | None:
        """The fit that the result holds, if it is this study's. Any other comes again from cache or seed."""
        return self.result._origin.fit if self.result and self.result.settings == study.settings else None

    def fit(self, study: Study, work: Work) -> Fit:
        return self.held(study) or study.fit(work)

    def origin(self, fit: Fit | None = None) -> Origin:
        if fit and (draws := fit.draws) and fit.estimate.settings.method not in PAPER_METHODS:
            cut_short = draws.clock and draws.clock.ran_out
            fit = fit if cut_short or draws.run.seconds > COSTLY else None
        return Origin(self.data, tuple(self.of_defaults), self.left_open, fit)

    def named(self, study: Study, priors: Any, work: Work) -> dict[str, tuple[Study, Fit]]:
        """Each named prior's fit. What it leaves out is as in `study`, defaults included."""
        studies = {}
        for name, settings in checked_priors(priors).items():
            try:
                studies[name] = self._changed(study, settings)
            except ValueError as error:
                raise ValueError(f"For the prior {name[:60]!r}: {error}") from None
        return {
            name: (each, each.fit(work.part(done / len(studies), (done + 1) / len(studies))))
            for done, (name, each) in enumerate(studies.items())
        }

    def _changed(self, study: Study, settings: dict[str, Any]) -> Study:
        if foreign := settings.keys() & set(READER_OPTIONS) - {"period"}:
            raise ValueError(f"{min(foreign)} belongs to the data, which all the priors share. Give it once.")
        if settings.get("family", study.settings.family) != study.settings.family:
            raise ValueError("The family is the same for all the priors. Give it once.")
        return Study.of(self.data.sample, tuple(_overridden(study.settings, settings).items()), self.work)[0]

    def attached(self, found: Found, more: Sequence[str] = ()) -> Found:
        return self.data.attached(found, [*self.warnings, *more])

    @property
    def warnings(self) -> list[str]:
        lost = self.work.cluster and self.work.cluster.lost
        return [*self.data.warnings, *self.of_defaults, *([CLUSTER_LOST] if lost else [])]


def _overridden(settings: Mapping[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Another prior on k takes the place of a fixed k."""
    return dict(settings) | ({"fixed_k": None} if "prior" in changes else {}) | changes


def stated(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Without those that are as good as left out, and with a number for the seed."""
    given = {name: value for name, value in keywords.items() if value is not None or name == "rounding"}
    if str(given.get("rounding")) == USUAL_ROUNDING:
        del given["rounding"]
    if isinstance(seed := given.get("seed"), np.random.Generator):
        given["seed"] = int(seed.integers(2**63))
    return given


def _data_of(x: Any, family: Any, options: dict[str, Any]) -> tuple[io.Reading, Result | None]:
    if isinstance(x, Levels):
        raise ValueError(f"These are the answers for each level of {x.by}. Give one of them.")
    if not isinstance(result := x.result if isinstance(x, Analysis) else x, Result):
        return read_for(family, x, options), None
    for name, value in options.items():
        if name != "period" or value != result.settings.period:
            raise ValueError(f"A result stands for the data as they were read. To set {name}, give the data.")
    if family not in (None, result.settings.family):
        raise ValueError("A result's settings are those of its family. To fit another, give the data.")
    return result._origin.data, result


@contextmanager
def _opened(x: Any, keywords: Mapping[str, Any]) -> Iterator[Request]:
    given = stated(keywords)
    options = {name: given.pop(name) for name in READER_OPTIONS if name in given}
    executor, progress = (given.pop(name, None) for name in Execution.__annotations__)
    data, result = _data_of(x, given.get("family"), options)
    with reporting(progress) as report:
        asked = Request(data, given, Work(executor, report and (lambda done, _: report(done))), result)
        if executor and not isinstance(executor, ThreadPoolExecutor):
            limit = checked("max_seconds", asked.settings.get("max_seconds", DEFAULTS["max_seconds"]))
            asked.work = replace(asked.work, executor=None, cluster=Cluster(executor, limit))
        yield asked
        asked.work.report(1.0)


@contextmanager
def request(x: Any, keywords: Mapping[str, Any]) -> Iterator[Request]:
    with _opened(x, keywords) as asked:
        if "by" in asked.data.options:
            raise ValueError("Only fit, groups, robustness and suggest take by. Choose one level with where.")
        yield asked


def each_level(
    x: Any, by: str | int | None, keywords: Mapping[str, Any], answer: Callable[[Request], Answer]
) -> Answer | Levels:
    """The `answer`, or with `by` that for each level."""
    with _opened(x, {**keywords, "by": by}) as asked:
        if (factor := asked.data.options.get("by")) is None:
            return answer(asked)
        (levels, warnings), answers = levels_of(asked.data, factor), dict[str, Any]()
        for done, (label, data) in enumerate(levels.items()):
            work = asked.work.part(done / len(levels), (done + 1) / len(levels))
            try:
                answers[label] = answer(replace(asked, data=data, work=work))
            except ValueError as error:
                raise ValueError(f"For {factor} = {label[:60]}: {error}") from None
        return Levels(answers, factor, warnings)
