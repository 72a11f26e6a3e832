"""Whether a prior is far from the scale of the data, as one made for other data or units is."""

import numpy as np

from mixdash.data.sample import Sample
from mixdash.posterior.prior.defaults import resolve
from mixdash.posterior.prior.implied import rates, spreads
from mixdash.runtime.words import rounded
from mixdash.runtime.work import Work
from mixdash.settings import Settings

FAR = "The prior is far from the scale of the data, so the answer mostly reflects the prior:"
ROWS = 200
NEAR = 4.0  # a factor that takes in the usual sensitivity analysis


def _of_counts(sample: Sample, settings: Settings) -> str:
    low, _, high = rates(settings)
    near = sample.sorted[-1] + 2 * sample.sd > low and high > max(sample.sorted[0], sample.mean / 20)
    if near or settings.tau < sample.typical_size / 10:  # the prior is worth too little to matter
        return ""
    return (
        f"it puts a component's rate between {rounded(low, 2)} and {rounded(high, 2)}, and the data's mean "
        f"is {rounded(sample.mean, 2)}. Reset mu and tau."
    )


def _of_column(sample: Sample, settings: Settings, column: int) -> str:
    sample = sample.bulk
    (narrow, usual, wide), reach = (own := spreads(settings, column)).within, own.between[2]
    (mean, sd), mu = sample.moments[:, column], np.ravel(settings.mu)[column]
    where = f" in column {column + 1}" * (sample.width > 1)
    some = np.sort(sample.coordinates[sample.order[:: -(-sample.n // ROWS)], column])
    run = max(1, len(some) // 20)
    local = np.median(some[run:] - some[:-run])  # the width of a twentieth of the values, where most lie
    if (usual > 2 * sd and narrow > sd) or (wide < local / 3 and sample.n >= 20):
        return (
            f"it gives a component a standard deviation of about {rounded(usual, 2)}{where}, and that of all "
            f"the data is {rounded(sd, 2)}. Reset delta."
        )
    if max(some[0] - mu, mu - some[-1]) > max(2 * reach, sd) and abs(mu - mean) > 2 * sd:
        return (
            f"it centres the components on {rounded(mu, 6)}{where}, and the data's mean is "
            f"{rounded(mean, 6)}. Reset mu."
        )
    return ""


def _near_default(sample: Sample, settings: Settings) -> bool:
    """Whether a reset would give much the same prior, so that to advise one would be no help."""
    given = {name: settings[name] for name in settings if name in ("family", "gamma", "rounding")}
    usual = resolve(sample, given, Work())[0]
    scale = "delta" if "delta" in settings.hyperparameters else "tau"
    ratios = np.divide(settings[scale], usual[scale])
    moved = np.abs(np.subtract(settings.mu, usual.mu)) / sample.moments[1]
    return bool(np.abs(np.log(ratios)).max() < np.log(NEAR) and moved.max() < 1)


def far_from_data(sample: Sample, settings: Settings) -> list[str]:
    if "delta" in settings.hyperparameters:
        found = [_of_column(sample, settings, column) for column in range(sample.width)]
    else:
        found = [_of_counts(sample, settings)]
    reasons = [f"{FAR} {reason}" for reason in found if reason][:1]
    return [] if reasons and _near_default(sample, settings) else reasons
