"""Sums of numbers that are kept as logs."""

import math

import numpy as np

from mixdash.runtime.arrays import Floats

LOG_2PI = math.log(2 * math.pi)


def log_sum(terms: Floats, axis: int = -1, keepdims: bool = False) -> Floats:
    """log Σ exp(terms). scipy's logsumexp takes longer to set up than an atlas query may take in all."""
    top = np.maximum(terms.max(axis=axis, keepdims=True), -1e300)
    with np.errstate(divide="ignore"):
        total = np.log(np.exp(terms - top).sum(axis=axis, keepdims=True)) + top
    return total if keepdims else total.squeeze(axis)


def normalise(log_weights: Floats) -> Floats:
    """Probabilities along the last axis."""
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)
