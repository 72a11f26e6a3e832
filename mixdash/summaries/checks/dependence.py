"""Whether a table's classes mean what they seem to. Both faults here make k too large.

Columns that the model takes as independent may still go together within a class, or the fit may have spent
classes on such a pair. And classes may be no more than ordered levels of one scale.
"""

from dataclasses import dataclass
from itertools import chain, combinations, compress
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from mixdash.data.outliers import STRAYS
from mixdash.data.sample import Sample
from mixdash.families.blocks import SIZE
from mixdash.families.categories import indicators
from mixdash.inference.model import evenly_spaced, singletons
from mixdash.inference.partitions import Partitions
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.variates import resample
from mixdash.runtime.words import counted, listed
from mixdash.runtime.work import generator
from mixdash.summaries.draws import Draws
from mixdash.summaries.groups.mixtures import Components
from mixdash.summaries.groups.profiles import features_of

DRAWS, MOST_ROWS, MOST_FEATURES, MOST_NAMED = 16, 2000, 600, 3
SURPRISE = 0.01  # the chance of a false alarm among all pairs
WEAKEST = 0.15  # correlation that matters
MOST_OF = 0.8  # of what parts two classes
ONE_SCALE = 0.9  # of the variance between the classes
FEWEST_COLUMNS = 4  # among fewer, any classes differ in two, and lie near a line


class Pair(NamedTuple):
    first: int  # columns, from 0
    second: int
    correlation: float  # within the classes; for categories, the strongest between two of their indicators
    correlation_se: float


@dataclass(frozen=True)
class Dependence:
    pairs: list[Pair]  # the strongest first
    absorbed: list[tuple[int, int]]  # pairs that are all that parts two classes
    ordered: int | None  # the number of classes if they lie along one scale, or 0; None if that is not tested

    @property
    def warnings(self) -> list[str]:
        def named(pairs: list[tuple[int, int]]) -> str:
            more = f", and {counted(len(pairs) - MOST_NAMED, 'other pair')}" * (len(pairs) > MOST_NAMED)
            return "; ".join(listed([f"column {c + 1}" for c in pair]) for pair in pairs[:MOST_NAMED]) + more

        cure = "If two ask the same thing, keep one or join them, and see whether the count falls."
        pairs = named([pair[:2] for pair in self.pairs])
        within = f"Some columns still go together within a class, which inflates k: {pairs}. {cure}"
        spent = f"Two of the classes differ in little but one pair of columns: {named(self.absorbed)}. {cure}"
        levels = (
            f"The {self.ordered} classes lie along one scale, from low to high on all columns. They may be "
            "levels of one trait and not kinds of row, and then their number grows with the sample."
        )
        return [*compress((within, spent, levels), (self.pairs, self.absorbed, self.ordered))]

    @property
    def sentence(self) -> str:
        scale = ", and the classes are not seen to be ordered levels of one scale" * (self.ordered == 0)
        return " ".join(self.warnings) or (
            f"No two columns clearly go together within a class, beyond what the model allows{scale}."
        )


def _pairs(draws: Draws, drawn: Partitions, rng: np.random.Generator) -> list[Pair]:
    """From each row's residuals about a component that is drawn for it."""
    sample, model, some = draws.sample, draws.run.model, evenly_spaced(draws.sample.n, MOST_ROWS)
    d, values, column = (
        sample.numbers,
        sample.values[sample.order[some]],
        features_of(sample)[0][:MOST_FEATURES],
    )
    features = np.hstack([values[:, :d], indicators(values[:, d:], model.family.levels)])[:, :MOST_FEATURES]
    mixtures = Components.of(drawn, drawn.h, model, rng)
    terms = mixtures.log_terms(singletons(sample, model.family, sample.standardised, some))
    allocations, scores, correlations = (terms + rng.gumbel(size=terms.shape)).argmax(axis=1), [], []
    for mean, variance, g in zip(
        *model.family.marginals(sample, mixtures.coefficients), allocations, strict=True
    ):
        scale = np.where(column < d, np.sqrt(np.abs(variance[g, :MOST_FEATURES])), 1)
        residuals = np.where(np.isnan(values[:, column]), 0, (features - mean[g, :MOST_FEATURES]) / scale)
        products, squares = residuals.T @ residuals, residuals**2
        both = squares.T @ (residuals != 0)
        scores.append(products / np.sqrt(squares.T @ squares + 1e-12))
        correlations.append(products / np.sqrt(both * both.T + 1e-12))
    tested = (column[:, None] < column) & ~(draws.settings.is_full & (column < d))
    mean, se = np.mean(correlations, axis=0), np.std(correlations, axis=0, ddof=1) / DRAWS**0.5
    limit = -ndtri(SURPRISE / 2 / max(tested.sum(), 1))
    cells = np.argwhere(tested & (np.abs(np.mean(scores, axis=0)) > limit) & (np.abs(mean) > WEAKEST))
    found: dict[tuple[int, int], Pair] = {}
    for a, b in sorted(cells.tolist(), key=lambda cell: -abs(mean[*cell])):
        pair = int(column[a]), int(column[b])
        found.setdefault(pair, Pair(*pair, abs(float(mean[a, b])), float(se[a, b])))
    return list(found.values())


def _absorbed(chances: Floats, column: Ints) -> list[tuple[int, int]]:
    """By each column's part in the Bhattacharyya distance between two classes."""
    found = []
    for first, second in combinations(np.sqrt(chances), 2):
        distances = -np.log(np.bincount(column, first * second))
        top = np.argsort(distances)[-2:]
        if distances[top].sum() > MOST_OF * distances.sum() and distances[top[0]] > distances[top[1]] / 4:
            found.append((int(top.min()), int(top.max())))
    return sorted(set(found))


def _is_one_scale(chances: Floats, column: Ints, shares: Floats) -> bool:
    """Each column scores the classes as correspondence analysis would, so its categories need no order."""
    scores = []
    for own in (chances[:, column == c] for c in range(column.max() + 1)):
        overall = shares @ own
        u, s, _ = np.linalg.svd(np.sqrt(shares)[:, None] * (own - overall) / np.sqrt(overall))
        scores.append(s[0] * u[:, 0])
    variances = np.linalg.svd(scores, compute_uv=False) ** 2
    return bool(variances[0] > ONE_SCALE * variances.sum())


def _of_classes(sample: Sample, draws: Draws, blocks: Floats) -> tuple[list[tuple[int, int]], int]:
    blocks = blocks[blocks[:, SIZE] > max(STRAYS, sample.n / 50)]
    if len(blocks) < 2:
        return [], 0
    chances, column = draws.run.model.family.profiles(sample, blocks), features_of(sample)[0]
    is_ordered = len(blocks) > 2 and _is_one_scale(chances, column, blocks[:, SIZE] / blocks[:, SIZE].sum())
    return _absorbed(chances, column), len(blocks) * is_ordered


def check_dependence(draws: Draws) -> Dependence | None:
    """If the model takes any columns as independent. What is said of the classes holds in most draws."""
    sample, rng = draws.sample, generator(draws.settings.seed, 16)
    if sample.width == 1 or (draws.settings.is_full and not sample.levels):
        return None
    drawn = draws.partitions.take(resample(draws.weights, DRAWS))
    if sample.numbers or sample.width < FEWEST_COLUMNS:
        return Dependence(_pairs(draws, drawn, rng), [], None)
    absorbed, ordered = zip(
        *(_of_classes(sample, draws, blocks) for blocks in np.split(drawn.blocks, drawn.first[1:])),
        strict=True,
    )
    usual = [
        pair for pair in sorted({*chain(*absorbed)}) if sum(pair in each for each in absorbed) > DRAWS / 2
    ]
    return Dependence(_pairs(draws, drawn, rng), usual, int(np.quantile(ordered, 0.5, method="lower")))
