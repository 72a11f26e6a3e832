"""The data, the prior and the model in words, for each kind of data."""

import numpy as np

from mixdash.data.recording import rounded_words
from mixdash.families import FAMILIES, family_for
from mixdash.io import Reading
from mixdash.io.columns.conditions import described
from mixdash.runtime.words import counted, listed, rounded
from mixdash.settings import Settings, symbol_of, written


def size_words(data: Reading) -> str:
    """Such as: 82 values of velocity."""
    noun = "row" if data.sample.width > 1 else "value"
    link = {"exposure": " over ", "trials": " out of "}
    sizes = "".join(word + data.size_label[:40] for part, word in link.items() if part in data.sample.parts)
    label = (
        f"{data.sample.width} columns" if len(data.label) > 80 and data.sample.width > 1 else data.label[:80]
    )
    return f"{counted(data.sample.n, noun)} of {label}{sizes}"


def filter_words(data: Reading) -> str:
    return ", ".join(filter(None, [data.table.saved_from.filter, described(data.table, data.conditions)]))


def terms_words(settings: Settings) -> str:
    """What the two counts count."""
    one = FAMILIES[settings.family].COMPONENT
    group = (
        "A distinct group is one or more of them, whose rows can be told apart from those of the others."
        if settings.beta
        else "A distinct group is a peak of that mixture, parted from the others by a dip. It may hold "
        "several components."
    )
    return f"A component is one {one} in the fitted mixture, and k is their number. {group}"


def parting_words(settings: Settings) -> str:
    """When two components are two groups."""
    dip = f"the density between them dips by more than {settings.separation:.0%} of the lower peak"
    overlap = "the square of their categories' Bhattacharyya coefficient"
    if not settings.beta:
        return dip
    return (
        f"{dip}, where that is multiplied by {overlap}"
        if "mu" in settings
        else f"{overlap} is under {1 - settings.separation:.2g}"
    )


def treatment_words(data: Reading, settings: Settings, subject: str = "They") -> str:
    sample, said = data.sample, []
    if settings.rounding:
        said.append(f"{subject} are {rounded_words(settings.rounding)}, and each is treated as an interval.")
    if sample.upper is not None:
        said.append(
            f"For {np.count_nonzero(~sample.single):,} of them, only an interval or a limit is known."
        )
    if sample.errors is not None:
        said.append(
            "Each is a true value plus a normal error of known size, typically "
            f"{rounded(np.median(sample.errors), 3)}."
        )
    if cells := int(sample.empty.sum()):
        rows = counted(int(sample.empty.any(axis=1).sum()), "row")
        said.append(f"Empty cells, of which there are {cells:,} in {rows}, are treated as missing at random.")
    if sample.levels and sample.numbers:
        said.append(f"Of the columns, {sample.numbers} hold numbers and {len(sample.levels)} categories.")
    if sample.cut:
        said.append(sample.cut.words()[0])
    return (
        " ".join(said) or f"{subject} are treated as {'exact' if sample.numbers else 'unordered categories'}."
    )


def values_words(settings: Settings) -> str:
    def one(name: str) -> str:
        value = settings[name]
        return f"({written(value, 4)})" if np.ndim(value) else written(value, 10 if name == "mu" else 6)

    return listed([f"{symbol_of(name)} = {one(name)}" for name in settings.hyperparameters])


def implication_words(data: Reading, settings: Settings) -> str:
    where = f" in {data.labels[0]}" if data.sample.width > 1 else ""
    return family_for(data.sample, settings.family).implication(settings, where)
