"""Several columns: a product of the numbers' family and one for each column of categories.

Within a component those are independent, so their logs add. A block has the numbers' sums, under a full or a
diagonal covariance, and from `start` on the counts of the categories. One class takes every such table, so
that one compiled sampler does.
"""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.special import betaincinv

from mixdash.data.rows import MOST_CORRELATED
from mixdash.data.sample import Sample
from mixdash.families import categories
from mixdash.families import diagonal_covariance as diagonal
from mixdash.families import full_covariance as full
from mixdash.families.blocks import SIZE, SUMS, assign, remove
from mixdash.families.family import NormalWishart, Prior, incomplete
from mixdash.families.gaussian import Gaussian, standardised
from mixdash.families.hyperparameters import BETA, LEVELS, REACH, Hyperparameter, Meaning, Term
from mixdash.runtime.arrays import Bools, Floats, Ints
from mixdash.runtime.jit import dispatch_method, inner, kernel
from mixdash.runtime.linear import dot
from mixdash.runtime.words import listed, rounded

MOST_STATISTICS = 50_000_000  # of all rows together, which take eight bytes each
WORDS = {
    "full": "Each covariance Σ had an inverse-Wishart prior with 2γ + d − 1 degrees of freedom and scale "
    "2 diag(δ), for d columns of numbers, and each mean a normal prior with centre μ and covariance Σ / τ.",
    "diagonal": "Within a component, each column of numbers was independent of the others. Its precision r "
    "had a Gamma prior with shape γ and rate δ, and its mean a normal prior with centre μ and "
    "precision τr.",
    "categories": "Within a component, each column of categories was independent of all other columns, and "
    "its chances had a symmetric Dirichlet(β) prior.",
}


class Product(NamedTuple):
    mu: Floats
    tau: float
    gamma: float
    delta: Floats
    beta: float
    levels: Ints
    is_full: bool
    start: int


def _start(d: int, is_full: bool) -> int:
    return SUMS + (d + d * (d + 1) // 2 if is_full else 3 * d)


def _most_rows(sample: Sample, is_full: bool) -> int:
    width = _start(sample.numbers, is_full) + sum(sample.levels)
    return sample.n if sample.is_plain else MOST_STATISTICS // width


def lack_of_full(sample: Sample) -> str:
    """Why these data cannot have a full covariance, if they cannot."""
    d, most = sample.numbers, _most_rows(sample, True)
    if d > MOST_CORRELATED:
        return f"A full covariance takes up to {MOST_CORRELATED} columns of numbers, and there are {d}."
    if sample.n > most:
        return f"With these columns a full covariance takes up to {most:,} rows."
    return f"{sample.n} rows cannot show how {d} columns vary together." * (sample.n <= d)


class Columns(Gaussian, Product):
    TAKES: ClassVar[tuple[str, ...]] = ("log", "columns")

    @classmethod
    def check(cls, sample: Sample) -> None:
        if bool(sample.numbers) != ("mu" in cls.HYPERPARAMETERS):
            raise ValueError(
                "The categorical family takes several columns, all of categories. Name them in columns."
                if sample.numbers
                else "Every column holds categories. Leave the family out, or set it to categorical."
            )

    @classmethod
    def faults(cls, arrays: Mapping[str, Floats]) -> Iterator[tuple[str, Bools]]:
        return iter(())

    @classmethod
    def of(cls, sample: Sample, prior: Prior) -> "Columns":
        """Without the last digits, so that a column's units change no draw."""
        d, levels = sample.numbers, np.array(sample.levels, np.int64)
        is_full = d > 1 and prior.get("covariance") != "diagonal"
        if is_full and (lack := lack_of_full(sample)):
            raise ValueError(f"{lack} Set covariance to diagonal, or choose fewer columns.")
        if sample.n > (most := _most_rows(sample, is_full)):
            raise ValueError(
                f"With these columns and categories the limit is {most:,} rows. Take a subsample, or choose "
                "fewer columns."
            )
        mu, delta = standardised(sample, prior) if d else np.zeros((2, 0))
        tau, gamma, beta = (float(prior.get(name) or 1) for name in ("tau", "gamma", "beta"))
        delta = np.array([float(f"{each:.11g}") for each in delta])
        return Columns(mu.round(10), tau, gamma, delta, beta, levels, is_full, _start(d, is_full))

    @classmethod
    def defaults(cls, sample: Sample) -> dict[str, Any]:
        means, sds = sample.moments[:, : sample.numbers]
        mu, delta = (tuple(each.tolist()) if len(each) != 1 else float(each[0]) for each in (means, sds**2))
        return ({"mu": mu, "tau": 1.0, "delta": delta} if sample.numbers else {}) | (
            {"beta": 1.0} if sample.levels else {}
        )

    def statistics(self, sample: Sample, values: Floats, sizes: Floats) -> Floats:
        d = len(self.mu)
        scores = (values[:, :d] - sample.moments[0, :d]) / sample.moments[1, :d]
        numbers = (full if self.is_full else diagonal).statistics(scores)
        return np.hstack([numbers, categories.indicators(values[:, d:], self.levels)])

    def log_size_term(self, m: float) -> float:
        numbers = full.log_size_term(self, m) if self.is_full else diagonal.log_constant(self)
        return numbers + categories.log_constant(self.beta, self.levels)

    def log_data_term(self, block: Floats) -> float:
        return _log_data_term(self, block)

    def log_data_terms(self, columns: Floats, first: int, result: Floats) -> None:
        result[:] = np.nan
        if self.is_full and len(self.mu) <= full.NARROW and not len(self.levels):
            for start in range(0, len(result) - full.SIDE_BY_SIDE + 1, full.SIDE_BY_SIDE):
                full.log_data_terms(self, columns, first + start, result[start:])
        for b in range(len(result)):
            if np.isnan(result[b]):
                result[b] = _log_data_term(self, columns[:, first + b])

    def log_scaled_terms(self, which: int, block: Floats) -> float:
        if self.is_full:
            return full.log_size_term(self, block[SIZE]) + full.log_data_term(self, block)
        if which:
            return diagonal.log_delta_terms(self, block[SUMS:], which - 1)
        return diagonal.log_constant(self) + diagonal.log_data_term(self, block[SUMS:])

    def prepare_predictive(self, block: Floats, predictor: Floats) -> None:
        """The predictor is two rows as long as the block, and each part keeps to its own columns in both."""
        _prepare(self, block, predictor[: len(block)], predictor[len(block) : 2 * len(block)])

    def log_predictive(self, predictor: Floats, one: Floats) -> float:
        width, start, d = len(one), self.start, len(self.mu)
        total = dot(predictor[start:], one[start:], width - start)
        if self.is_full:
            return total + full.log_predictive(predictor[:start], predictor[width:], one)
        return total + diagonal.log_predictive(d, predictor[SUMS:], predictor[width + SUMS :], one[SUMS:])

    def log_leaving(self, predictor: Floats, block: Floats, one: Floats, spare: Floats) -> float:
        width, start, d = len(one), self.start, len(self.mu)
        total = dot(predictor[width + start :], one[start:], width - start)
        if self.is_full:
            total += full.log_leaving(predictor[:start], predictor[width:], block, one)
        else:
            total += diagonal.log_leaving(d, predictor[SUMS:], predictor[width + SUMS :], one[SUMS:])
        if not np.isnan(total):
            return total
        assign(spare, block)
        remove(spare, one)
        return _log_data_term(self, block) - _log_data_term(self, spare)

    def draw_parameters(self, rng: np.random.Generator, block: Floats, parameters: Floats) -> None:
        if self.is_full:
            full.draw_parameters(self, rng, block, parameters[: self.start])
        else:
            diagonal.draw_parameters(self, rng, block[SUMS:], parameters[SUMS:])
        self.draw_log_chances(rng, block, parameters[self.start :])

    def draw_root(self, rng: np.random.Generator, block: Floats, factor: Floats) -> None:
        full.draw_root(self, rng, block, factor)

    def draw_column(self, rng: np.random.Generator, block: Floats, column: int) -> tuple[float, float]:
        return diagonal.draw_column(self, rng, block[SUMS:], column)

    def draw_log_chances(self, rng: np.random.Generator, block: Floats, drawn: Floats) -> None:
        categories.draw_log_chances(rng, self.beta, self.levels, block[self.start :], drawn)

    def log_likelihoods(self, parameters: Floats, ones: Floats) -> Floats:
        if not self.is_full or not len(rows := incomplete(ones)):
            return parameters @ ones.T
        terms = parameters @ np.nan_to_num(ones).T
        _add_integrals(
            len(self.mu), np.ascontiguousarray(parameters), np.ascontiguousarray(ones), rows, terms
        )
        return terms

    def log_observed(self, parameters: Floats, one: Floats) -> float:
        total = full.log_integral(len(self.mu), parameters, one[SUMS:])
        for c in range(len(one)):
            total += 0.0 if np.isnan(one[c]) else parameters[c] * one[c]
        return total

    def complete(self, rng: np.random.Generator, parameters: Floats, one: Floats, whole: Floats) -> None:
        full.complete(len(self.mu), rng, parameters, one[SUMS:], whole[SUMS:])

    def margins(self, ones: Floats) -> Iterator[tuple[Ints, "Columns", Ints]]:
        """Any of the columns have the same prior as all do."""
        d, every = len(self.mu), np.arange(ones.shape[1])
        if not self.is_full:
            yield np.arange(len(ones)), self, every
            return
        patterns, which = np.unique(~np.isnan(ones[:, SUMS : SUMS + d]), axis=0, return_inverse=True)
        for at, known in enumerate(patterns):
            kept = np.ones(len(every), bool)
            kept[SUMS : self.start] = np.append(known, np.outer(known, known)[np.tril_indices(d)])
            start = _start(int(known.sum()), True)
            margin = self._replace(mu=self.mu[known], delta=self.delta[known], start=start)
            yield np.flatnonzero(which.ravel() == at), margin, every[kept]

    def rescaled(self, which: int, factor: float) -> "Columns":
        if which:
            self.delta[which - 1] *= factor
        tau = self.tau if which else self.tau * factor
        return Columns(self.mu, tau, self.gamma, self.delta, self.beta, self.levels, self.is_full, self.start)

    def normal_wishart(self) -> NormalWishart | None:
        is_one = self.is_full and not len(self.levels)
        return NormalWishart(self.mu, self.tau, self.gamma, self.delta) if is_one else None

    def scores(self, ones: Floats) -> Floats:
        return ones[:, SUMS : SUMS + len(self.mu)]

    def prior_coefficients(self) -> Floats:
        """Independent columns have so many parameters that their mixtures serve no other prior."""
        return full.prior_coefficients(self) if self.normal_wishart() else np.zeros(0)

    def prior_terms(self, parameters: Floats) -> list[Floats]:
        return full.prior_terms(parameters, len(self.mu))

    def moments(self, sample: Sample, parameters: Floats) -> tuple[Floats, Floats]:
        """Of the columns of numbers."""
        (means, sds), own = sample.moments[:, : len(self.mu)], parameters[..., SUMS : self.start]
        if self.is_full:
            centre, covariance = full.moments(own, len(self.mu))
        else:
            centre, variance = diagonal.moments(own)
            covariance = variance[..., None] * np.eye(len(self.mu))
        return means + sds * centre, covariance * np.outer(sds, sds)

    def marginals(self, sample: Sample, parameters: Floats) -> tuple[Floats, Floats]:
        (means, sds), chances = sample.moments[:, : len(self.mu)], np.exp(parameters[..., self.start :])
        if self.is_full:
            mean, variance = super().marginals(sample, parameters)
        else:
            mean, variance = diagonal.moments(parameters[..., SUMS : self.start])
            mean, variance = means + sds * mean, variance * sds**2
        return np.concatenate([mean, chances], -1), np.concatenate([variance, chances * (1 - chances)], -1)

    def simulate(
        self, sample: Sample, parameters: Floats, component: Ints, sizes: Floats, rng: np.random.Generator
    ) -> Floats:
        (mean, covariance), rows = self.moments(sample, parameters), np.empty((len(component), sample.width))
        sds = sample.moments[1, : len(self.mu)]  # in whose units no column is lost beside another
        for j in np.unique(component):
            variances, axes = np.linalg.eigh(covariance[j] / np.outer(sds, sds))
            noise = rng.standard_normal((np.count_nonzero(own := component == j), len(sds)))
            rows[own, : len(sds)] = mean[j] + sds * (noise * np.sqrt(np.abs(variances)) @ axes.T)
        log_chances = parameters[component, self.start :]
        races = np.split(log_chances + rng.gumbel(size=log_chances.shape), np.cumsum(self.levels), axis=1)
        for c, race in enumerate(races[:-1], len(sds)):
            rows[:, c] = 1 + race.argmax(axis=1)
        return rows

    def profiles(self, sample: Sample, blocks: Floats) -> Floats:
        """As the means of `marginals`, for the component that typically goes with each block."""
        d, (means, sds) = len(self.mu), sample.moments[:, : len(self.mu)]
        rows = blocks[:, :1] if self.is_full else blocks[:, SUMS + 2 * d : self.start]
        chances = categories.mean_chances(self.beta, self.levels, blocks[:, self.start :])
        return np.hstack([means + sds * blocks[:, SUMS : SUMS + d] / np.maximum(rows, 1), chances])

    def ellipses(self, sample: Sample, blocks: Floats) -> tuple[Floats, Floats]:
        """Likewise as `moments`, in a table that is plain."""
        (means, sds), d, m, sums = sample.moments, sample.width, blocks[:, :1], blocks[:, SUMS:]
        centre = sums[:, :d] / m
        if self.is_full:
            within = full.symmetric(sums[:, d:], d) - sums[:, :d, None] * centre[:, None]
        else:
            within = (sums[:, d : 2 * d] - sums[:, :d] * centre)[..., None] * np.eye(d)
        covariance = (within + np.diag(2 * self.delta + 1e-12 * sample.n)) / (m[..., None] + 2 * self.gamma)
        return means + sds * centre, covariance * np.outer(sds, sds)

    def cautions(self, sample: Sample, is_rounded: bool) -> list[str]:
        """About columns in which a component on the commonest value would be much narrower than a step."""
        steps, most = sample.ties
        narrow = np.sqrt(self.delta / (self.gamma + most / 2)) < steps / 3
        coarse = [
            f"column {c + 1}"
            for c in np.flatnonzero(narrow & (most > (len(steps) if self.is_full else 1) + 2))
        ]
        if not coarse:
            return []
        return [
            f"There are few distinct values in {listed(coarse[:8])}{' and others' * bool(coarse[8:])}, and "
            "under this prior rows that share one can form a component of their own. The distinct groups "
            "allow for that, but k may be too large. A larger delta there would show by how much. Codes "
            "and ratings belong in categorical."
        ]

    def distances(self, others: Floats) -> Floats:
        """As for one column, in whichever is farthest."""
        d = len(self.mu)
        mu, tau, gamma, delta, beta, _ = np.split(others, np.cumsum([d, 1, 1, d, 1]), axis=1)
        ratios = [tau / self.tau, delta / gamma * self.gamma / self.delta, (gamma / self.gamma) ** 1.5]
        factors = np.abs(np.log(np.hstack([*ratios, beta / self.beta]))).max(axis=1) / np.log(REACH)
        return np.maximum(
            factors, (np.abs(mu - self.mu) * np.sqrt(tau * gamma / delta)).max(axis=1, initial=0)
        )

    @classmethod
    def prior_words(cls, prior: Prior) -> str:
        is_full = np.ndim(prior.get("mu") or 0) and prior.get("covariance") != "diagonal"
        parts = ["full" if is_full else "diagonal"] * ("mu" in prior) + ["categories"] * ("beta" in prior)
        return " ".join(WORDS[part] for part in parts)

    @classmethod
    def meanings(cls, prior: Prior) -> dict[str, Meaning]:
        of_beta = Meaning("The prior adds {} to each category's count.", (Term("beta", 1),))
        return (super().meanings(prior) if "mu" in prior else {}) | {"beta": of_beta}


class Categorical(Columns):
    """The settings and the words for a table with no numbers: latent classes."""

    TITLE, COMPONENT, SECOND_AXIS = "categorical", "latent class", "beta"
    HYPERPARAMETERS: ClassVar[Mapping[str, Hyperparameter]] = {"beta": BETA}
    TAKES = ("columns",)

    @staticmethod
    def _of_two(prior: Prior) -> Floats:
        return betaincinv(prior["beta"], prior["beta"], LEVELS)

    @classmethod
    def implied(cls, prior: Prior, column: int) -> dict[str, Floats]:
        return {"A class's chance of one of two categories": cls._of_two(prior)}

    @classmethod
    def implication(cls, prior: Prior, where: str) -> str:
        low, _, high = (rounded(round(chance, 3), 2) for chance in cls._of_two(prior))
        return (
            f"Before the data, a class's chance of one of two categories lies between {low} and {high} with "
            "probability 0.9."
        )


for _name in ("draw_root", "draw_column", "draw_log_chances"):
    dispatch_method(Columns, _name)


@inner
def _log_data_term(prior: Columns, block: Floats) -> float:
    numbers = (
        full.log_data_term(prior, block) if prior.is_full else diagonal.log_data_term(prior, block[SUMS:])
    )
    return numbers + categories.log_data_term(prior.beta, prior.levels, block[prior.start :])


@inner
def _prepare(prior: Columns, block: Floats, first: Floats, second: Floats) -> None:
    start = prior.start
    if prior.is_full:
        full.prepare(prior, block, first[:start], second)
    else:
        diagonal.prepare(prior, block[SUMS:], first[SUMS:], second[SUMS:])
    categories.prepare(prior.beta, prior.levels, block[start:], first[start:], second[start:])


@kernel
def _add_integrals(d: int, parameters: Floats, ones: Floats, rows: Ints, terms: Floats) -> None:
    for j in range(len(parameters)):
        for i in rows:
            terms[j, i] += full.log_integral(d, parameters[j], ones[i, SUMS:])
