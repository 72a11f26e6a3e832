"""What a family supplies. `docs/architecture.md` has a whole one as an example."""

from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from mixdash.data.atoms import X
from mixdash.data.faults import refuse
from mixdash.data.sample import Sample
from mixdash.families.blocks import MEAN, SIZE, add, assign, remove
from mixdash.families.hyperparameters import MU, REACH, TAU, Hyperparameter, Meaning
from mixdash.runtime import simd
from mixdash.runtime.arrays import Bools, Floats, Ints
from mixdash.runtime.jit import dispatch_method, kernel, vectorised
from mixdash.runtime.words import rounded

Prior = Mapping[str, Any]  # settings by name, in the data's units


class Form(Enum):
    """How a component's parameters are written. It decides which algorithms can serve the family."""

    NATURAL = "as the coefficients c for which log p(block | component) = c · block"
    RATE = "likewise, and they follow from one rate: see `rates.py`"
    LOCATION_SCALE = "as a mean and a variance, under a normal-gamma prior"


class NormalWishart(NamedTuple):
    """On the standardised scale, as in `full_covariance.py`."""

    mu: Floats
    tau: float
    gamma: float
    delta: Floats


class Family:
    """A conjugate prior on one component. A subclass is also a named tuple of its hyperparameters.

    A subclass must write the methods that raise NotImplementedError; the others have a default. Those in
    COMPILED run inside kernels, and so may not allocate.
    """

    TITLE: ClassVar[str]  # as in "3 Poisson components"
    COMPONENT: ClassVar[str]  # as in "A component is one bell curve"
    PRIOR_WORDS: ClassVar[str]  # for the report's methods
    VALUE: ClassVar[str] = "value"  # what one row holds
    CENTRE: ClassVar[str] = "mean"  # what a component's centre is
    SUMMARIES: ClassVar[Mapping[str, str]] = {"centre": "Centre", "spread": "Spread"}  # of a group, by title

    HYPERPARAMETERS: ClassVar[Mapping[str, Hyperparameter]] = {"mu": MU, "tau": TAU}  # as the tuple's fields
    SECOND_AXIS: ClassVar[str] = "mu"  # what has a slider, and an axis in a grid, beside tau

    FORM: ClassVar[Form] = Form.NATURAL
    SUPPORT: ClassVar[tuple[float, float]] = (-np.inf, np.inf)
    DISCRETE: ClassVar[bool] = False  # whether only whole numbers occur
    TAKES: ClassVar[tuple[str, ...]] = ()  # any of "errors", "upper", "log", "period", "columns", "rounding"
    SIZES: ClassVar[str | None] = None  # "exposure" or "trials", if each row may have such a size
    CHART_DRAWS: ClassVar[int] = 48  # partitions that a chart can afford at each step of a drag

    # The data, and the prior's scale

    @classmethod
    def check(cls, sample: Sample) -> None:
        """Refuse values that no component could give."""
        cure = "Correct it, add it to missing, or use another family."
        _, impossible = cls.impossible(sample.values)
        refuse("recorded", impossible, f"is one that no {cls.TITLE} component gives. {cure}")

    @classmethod
    def faults(cls, arrays: Mapping[str, Floats]) -> Iterator[tuple[str, Bools]]:
        """By reason, the new rows that no component could give. `arrays` are the fields of their `Rows`."""
        values = arrays["recorded"]
        for part, if_exact in (("errors", 0), ("upper", values)):
            if part in arrays and part not in cls.TAKES:
                yield f"a {cls.VALUE} must be exact", arrays[part] != if_exact
        yield cls.impossible(values)

    @classmethod
    def impossible(cls, values: Floats) -> tuple[str, Bools]:
        """A reason, and for each row whether it holds."""
        outside = (values < cls.SUPPORT[0]) | (values > cls.SUPPORT[1])
        if cls.DISCRETE:
            outside |= values != np.round(values)
        return f"no {cls.TITLE} component gives it", np.any(outside.reshape(len(values), -1), axis=1)

    @classmethod
    def of(cls, sample: Sample, prior: Prior) -> Self:
        """On the scale on which the sampling happens. Refuses a prior that does not suit the data."""
        if not cls.SUPPORT[0] < prior["mu"] < cls.SUPPORT[1]:
            raise ValueError(
                f"mu is {prior['mu']:g}, which is no {cls.TITLE} component's {cls.CENTRE}. "
                f"Give one between {cls.SUPPORT[0]:g} and {cls.SUPPORT[1]:g}."
            )
        return cls(*(prior[name] for name in cls.HYPERPARAMETERS))

    @classmethod
    def defaults(cls, sample: Sample) -> dict[str, Any]:
        """mu for these data, and the units in which the paper's rule then chooses tau and delta."""
        raise NotImplementedError

    def statistics(self, sample: Sample, values: Floats, sizes: Floats) -> Floats:
        """[row, statistic]: the sufficient statistics, which a block sums from its column SUMS on.

        The `values`, and their exposures or trials in `sizes`, are the sample's own or are like them.
        """
        raise NotImplementedError

    @classmethod
    def log_base_measure(cls, sample: Sample, values: Floats, sizes: Floats) -> Floats:
        """[row]: the log of the factor in a row's density that is the same in every component."""
        return np.zeros(len(values))

    @classmethod
    def log_shared(cls, sample: Sample) -> float:
        """The sum of `log_base_measure` over the sample, which is the same for every partition."""
        return float(np.sort(cls.log_base_measure(sample, sample.values, sample.sizes_or_ones)).sum())

    def blocks_of_one(self, sample: Sample, values: Floats, sizes: Floats) -> Floats:
        """[row, column of a block]: each row as a block that holds it alone."""
        place = (values.reshape(len(sizes), -1)[:, 0] / sizes - sample.mean) / sample.sd
        first = np.ones(len(sizes)), np.nan_to_num(place), 0 * sizes
        return np.column_stack([*first, self.statistics(sample, values, sizes)])

    # The marginal likelihood of a block: log f(block) = `log_size_term` of its size + `log_data_term`

    def log_size_term(self, m: float) -> float:
        raise NotImplementedError

    def log_data_term(self, block: Floats) -> float:
        raise NotImplementedError

    def log_data_terms(self, columns: Floats, first: int, result: Floats) -> None:
        """`log_data_term` of many blocks of one size, which are the `columns` from `first` on."""
        for b in range(len(result)):
            result[b] = self.log_data_term(columns[:, first + b])

    def prepare_predictive(self, block: Floats, predictor: Floats) -> None:
        """Store what `log_predictive` needs of a block. There is room for two blocks and one more number."""
        assign(predictor, block)
        predictor[2 * len(block)] = self.log_data_term(block)

    def log_predictive(self, predictor: Floats, one: Floats) -> float:
        """By how much a prepared block's `log_data_term` would grow if one value joined it."""
        joined = predictor[len(one) : 2 * len(one)]
        assign(joined, predictor[: len(one)])
        add(joined, one)
        return self.log_data_term(joined) - predictor[2 * len(one)]

    def log_leaving(self, predictor: Floats, block: Floats, one: Floats, spare: Floats) -> float:
        """By how much a prepared block's `log_data_term` would fall if one of its values left it."""
        assign(spare, block)
        remove(spare, one)
        return self.log_data_term(block) - self.log_data_term(spare)

    def predictive(self, blocks: Floats, mass: Floats, ones: Floats, log_base: Floats) -> Floats:
        """Σ mass × p(row | block) over the blocks, for each of some rows that are given as blocks of one."""
        total, predictor = np.zeros(len(ones)), np.zeros(2 * ones.shape[1] + 3)
        _add_predictives(self, np.ascontiguousarray(blocks), mass, ones.T.copy(), log_base, predictor, total)
        return total

    # One component

    def draw_parameters(self, rng: np.random.Generator, block: Floats, parameters: Floats) -> None:
        """Draw a component from its posterior given a block, and write it in the family's `FORM`.

        `parameters` is as long as a block, and what is not written stays 0. The fast path for rates passes
        one array as both, so a family of that form must read the block before it writes.
        """
        raise NotImplementedError

    def draw(self, blocks: Floats, rng: np.random.Generator) -> Floats:
        """`draw_parameters` for each block along the last axis. An empty block gives a draw of the prior."""
        parameters, width = np.zeros(blocks.shape), blocks.shape[-1]
        _draw_each(self, rng, blocks.reshape(-1, width), parameters.reshape(-1, width))
        return parameters

    def moments(self, sample: Sample, parameters: Floats) -> tuple[Floats, Floats]:
        """[..., column] and [..., column, column]: components' means and covariances, in the data's units."""
        raise NotImplementedError

    def marginals(self, sample: Sample, parameters: Floats) -> tuple[Floats, Floats]:
        """As `moments`, but only the variances. After the columns of numbers come the categories' chances."""
        mean, covariance = self.moments(sample, parameters)
        return mean, np.einsum("...cc->...c", covariance)

    def log_likelihoods(self, parameters: Floats, ones: Floats) -> Floats:
        """[component, row], without `log_base_measure`."""
        return parameters @ ones.T

    def log_observed(self, parameters: Floats, one: Floats) -> float:
        """Within kernels, one of the `log_likelihoods` of a row that has NaN for what must be imputed."""
        return 0.0

    def complete(self, rng: np.random.Generator, parameters: Floats, one: Floats, whole: Floats) -> None:
        """Write such a row with the rest drawn from a component."""

    def completed(
        self, parameters: Floats, component: Ints, ones: Floats, rng: np.random.Generator
    ) -> Floats:
        """`complete` for each row that needs it, from its `component` among the rows of `parameters`."""
        if not len(rows := incomplete(ones)):
            return ones
        whole = ones.copy()
        _complete_each(self, rng, parameters, component, rows, ones, whole)
        return whole

    def margins(self, ones: Floats) -> Iterator[tuple[Ints, "Family", Ints]]:
        """For the rows that lack the same cells: those, the family of their other cells, and its columns."""
        yield np.arange(len(ones)), self, np.arange(ones.shape[1])

    def simulate(
        self, sample: Sample, parameters: Floats, component: Ints, sizes: Floats, rng: np.random.Generator
    ) -> Floats:
        """[row], or in a table [row, column]: each from its `component` among the rows of `parameters`."""
        raise NotImplementedError

    def location(self, parameters: Floats, size: float) -> tuple[float, float]:
        """In one column: a component's mode and standard deviation, for a row of that exposure or trials."""
        raise NotImplementedError

    def log_density(self, parameters: Floats, x: float, size: float) -> float:
        """On the scale of `location`, the log of a component's density is this plus `log_base`."""
        raise NotImplementedError

    def log_base(self, x: float, size: float) -> float:
        """`log_base_measure` within kernels: at one point, on the scale of `location`."""
        return 0.0

    def widen(self, parameters: Floats, factor: float) -> None:
        """Multiply a component's variance, in a family whose values may be rounded or overdispersed."""

    def draw_latent(self, rng: np.random.Generator, parameters: Floats, atom: Floats) -> float:
        """The true value behind a rounded or censored one."""
        return atom[X]

    # Moving the prior

    def log_scaled_terms(self, which: int, block: Floats) -> float:
        """Those terms of log f(block) that `rescaled` changes, and any others."""
        return self.log_size_term(block[SIZE]) + self.log_data_term(block)

    def rescaled(self, which: int, factor: float) -> Self:
        """With tau multiplied if `which` is 0, or else the delta of that column. Arrays change in place."""
        raise NotImplementedError

    @staticmethod
    def shifted(sample: Sample, mu: Any, by: float) -> Any:
        """mu, moved by about so many of the data's standard deviations. By default it stays positive."""
        return mu * min(1 + sample.sd / sample.mean, 3) ** by

    def distances(self, others: Floats) -> Floats:
        """To each row of hyperparameters, where 1 is as far as reweighting reaches."""
        return np.abs(np.log(others / np.array(self))).max(axis=1) / np.log(REACH)

    def prior_coefficients(self) -> Floats:
        """A component's log prior density is the first, plus the others times its `prior_terms`.

        That may leave out what no hyperparameter enters. With none, an atlas draws mixtures for each answer.
        """
        return np.zeros(0)

    def prior_terms(self, parameters: Floats) -> list[Floats]:
        """For the components in the rows of `parameters`. No hyperparameter enters them."""
        return []

    def normal_wishart(self) -> NormalWishart | None:
        """The same prior, if a component is one normal in all the `scores`. Such chains can run in lanes."""
        return None

    def scores(self, ones: Floats) -> Floats:
        """[row, column]: the standardised numbers, from their blocks of one."""
        return ones[:, [MEAN]]

    # The prior in words

    @classmethod
    def prior_words(cls, prior: Prior) -> str:
        return cls.PRIOR_WORDS

    @classmethod
    def centre_quantiles(cls, prior: Prior) -> Floats:
        """Those of a component's centre before any data, at `hyperparameters.LEVELS`."""
        raise NotImplementedError

    @classmethod
    def implied(cls, prior: Prior, column: int) -> dict[str, Floats]:
        """By title, the quantiles that say what the prior expects of a column."""
        return {f"A component's {cls.CENTRE}": cls.centre_quantiles(prior)}

    @classmethod
    def implication(cls, prior: Prior, where: str) -> str:
        """The same as a sentence. `where` names the first column if there are several."""
        low, _, high = cls.centre_quantiles(prior)
        span = f"between {rounded(low, 2)} and {rounded(high, 2)}"
        return f"Before the data, a component's {cls.CENTRE} lies {span} with probability 0.9."

    @classmethod
    def meanings(cls, prior: Prior) -> dict[str, Meaning]:
        """For those sliders that have one."""
        return {}

    # Warnings

    @classmethod
    def mismatch(cls, sample: Sample, prior: Prior) -> str:
        """How the prior is far from the scale of the data, if it is."""
        low, _, high = cls.centre_quantiles(prior)
        near = sample.sorted[-1] + 2 * sample.sd > low and high > max(sample.sorted[0], sample.mean / 20)
        if near or prior["tau"] < sample.typical_size / 10:  # the prior is worth too little to matter
            return ""
        return (
            f"it puts a component's {cls.CENTRE} between {rounded(low, 2)} and {rounded(high, 2)}, and the "
            f"data's mean is {rounded(sample.mean, 2)}. Reset mu and tau."
        )

    def ties_matter(self, sample: Sample) -> bool:
        """Whether the values should be treated as rounded, in a family that takes rounding."""
        return False

    def cautions(self, sample: Sample, is_rounded: bool) -> list[str]:
        """About how the values were recorded."""
        return []

    @classmethod
    def logs_fit_better(cls, sample: Sample, posterior_nonempty: Floats) -> bool:
        return False

    @classmethod
    def alternatives(cls, sample: Sample, posterior_nonempty: Floats) -> list[str]:
        """Other analyses that would take fewer components."""
        return []

    @classmethod
    def overdispersion(cls, components: int) -> list[str]:
        """What to say if it takes so many components to fit far fewer groups of whole numbers."""
        return []


COMPILED = (
    "log_size_term",
    "log_data_term",
    "log_data_terms",
    "prepare_predictive",
    "log_predictive",
    "log_leaving",
    "draw_parameters",
    "location",
    "log_density",
    "log_base",
    "widen",
    "draw_latent",
    "log_observed",
    "complete",
    "log_scaled_terms",
    "rescaled",
)
for _name in COMPILED:
    dispatch_method(Family, _name)


@kernel
def _draw_each(family: Family, rng: np.random.Generator, blocks: Floats, parameters: Floats) -> None:
    for b in range(len(blocks)):
        family.draw_parameters(rng, blocks[b], parameters[b])


def incomplete(ones: Floats) -> Ints:
    """The rows that have cells to impute."""
    return np.flatnonzero(np.isnan(ones.sum(axis=1)))


@kernel
def _complete_each(
    family: Family,
    rng: np.random.Generator,
    parameters: Floats,
    component: Ints,
    rows: Ints,
    ones: Floats,
    whole: Floats,
) -> None:
    for i in rows:
        family.complete(rng, parameters[component[i]], ones[i], whole[i])


@vectorised
def _add_predictive(
    family: Family, predictor: Floats, mass: float, gain: float, columns: Floats, base: Floats, total: Floats
) -> None:
    for i in range(len(total)):
        log_density = gain + base[i] + family.log_predictive(predictor, columns[:, i])
        total[i] += mass * simd.exp(max(log_density, -300.0))


@kernel
def _add_predictives(
    family: Family,
    blocks: Floats,
    mass: Floats,
    columns: Floats,
    base: Floats,
    predictor: Floats,
    total: Floats,
) -> None:
    for b in range(len(blocks)):
        family.prepare_predictive(blocks[b], predictor)
        gain = family.log_size_term(blocks[b, SIZE] + 1) - family.log_size_term(blocks[b, SIZE])
        _add_predictive(family, predictor, mass[b], gain, columns, base, total)
