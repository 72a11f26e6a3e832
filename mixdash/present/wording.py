"""The data, the prior and the model in words, for each kind of data."""

import numpy as np

from mixdash.data.reader import Reading
from mixdash.data.reader.columns.conditions import described
from mixdash.data.recording import rounded_words
from mixdash.posterior.prior.implied import rates, spreads
from mixdash.present.charts.theme import NAMES
from mixdash.runtime.words import counted, listed, rounded
from mixdash.settings import Settings, written

CUTOFFS = (
    "At a cut-off the two neighbours are equally probable. The brackets hold 90% of the posterior. The error "
    "rates are those of the fitted mixture: the share of each neighbour that falls on the wrong side."
)
MODELS = {
    "normal": "Each precision r had a Gamma prior with shape γ and rate δ, and each mean a normal prior "
    "with centre μ and precision τr.",
    "columns": "Each covariance Σ had an inverse-Wishart prior with 2γ + d − 1 degrees of freedom and scale "
    "2 diag(δ), for d columns, and each mean a normal prior with centre μ and covariance Σ / τ.",
    "poisson": "Each rate had a Gamma prior with shape τμ and rate τ.",
    "binomial": "Each chance of success had a Beta(τμ, τ(1 − μ)) prior.",
}


def size_words(data: Reading) -> str:
    """Such as: 82 values of velocity."""
    noun = "row" if data.sample.width > 1 else "value"
    link = {"exposure": " over ", "trials": " out of "}
    sizes = "".join(word + data.size_label[:40] for part, word in link.items() if part in data.sample.parts)
    return f"{counted(data.sample.n, noun)} of {data.label[:80]}{sizes}"


def filter_words(data: Reading) -> str:
    return ", ".join(filter(None, [data.table.saved_from.filter, described(data.table, data.conditions)]))


def terms_words(settings: Settings) -> str:
    """What the two counts count."""
    one = {"normal": "bell curve", "poisson": "rate of counts", "binomial": "chance of success"}[
        settings.family
    ]
    return (
        f"A component is one {one} in the fitted mixture, and k is their number. A distinct group is a peak "
        "of that mixture, parted from the others by a dip. It may hold several components."
    )


def treatment_words(data: Reading, settings: Settings) -> str:
    sample, said = data.sample, []
    if settings.rounding:
        said.append(f"They are {rounded_words(settings.rounding)}, and each is treated as an interval.")
    if sample.upper is not None:
        said.append(
            f"For {np.count_nonzero(~sample.single):,} of them, only an interval or a limit is known."
        )
    if sample.errors is not None:
        said.append(
            "Each is a true value plus a normal error of known size, typically "
            f"{rounded(np.median(sample.errors), 3)}."
        )
    if sample.cut:
        said.append(sample.cut.words()[0])
    return " ".join(said) or "They are treated as exact."


def model_words(data: Reading, settings: Settings) -> str:
    return MODELS["columns" if data.sample.width > 1 else settings.family]


def values_words(settings: Settings) -> str:
    def one(name: str) -> str:
        value = settings[name]
        return f"({written(value, 4)})" if np.ndim(value) else written(value, 10 if name == "mu" else 6)

    return listed([f"{NAMES[name]} = {one(name)}" for name in settings.hyperparameters])


def implication_words(data: Reading, settings: Settings) -> str:
    if "delta" not in settings.hyperparameters:
        low, _, high = rates(settings)
        span = f"between {rounded(low, 2)} and {rounded(high, 2)}"
        return f"Before the data, a component's rate lies {span} with probability 0.9."
    implied, where = spreads(settings), f" in {data.labels[0]}" * (data.sample.width > 1)
    return (
        f"Before the data, a component's standard deviation{where} lies between "
        f"{rounded(implied.within[0], 2)} and {rounded(implied.within[2], 2)} with probability 0.9, and the "
        f"components' centres typically lie about {rounded(implied.between[1], 2)} from μ."
    )
