"""A whole family, as a contributor would write it: waiting times, whose rate is Gamma(tau, tau mu)."""

import math
from collections import namedtuple

import numpy as np
from scipy.special import gammainccinv

from mixdash.families.blocks import SIZE, SUMS
from mixdash.families.family import Family
from mixdash.families.hyperparameters import LEVELS


class Exponential(Family, namedtuple("Exponential", "mu tau")):
    TITLE, COMPONENT, SUPPORT = "exponential", "decay curve", (0, np.inf)
    PRIOR_WORDS = "Each rate had a Gamma prior with shape τ and rate τμ."

    @classmethod
    def defaults(cls, sample):
        return {"mu": sample.mean, "tau": 1.0}

    @classmethod
    def statistics(cls, sample, values, sizes):
        return values[:, None]

    def log_size_term(self, m):
        return self.tau * math.log(self.tau * self.mu) + math.lgamma(self.tau + m) - math.lgamma(self.tau)

    def log_data_term(self, block):
        return -(self.tau + block[SIZE]) * math.log(self.tau * self.mu + block[SUMS])

    def draw_parameters(self, rng, block, parameters):
        rate = max(rng.standard_gamma(self.tau + block[SIZE]) / (self.tau * self.mu + block[SUMS]), 1e-100)
        parameters[SIZE], parameters[SUMS] = math.log(rate), -rate

    def moments(self, sample, parameters):
        mean = -1 / parameters[..., SUMS:]
        return mean, mean[..., None] ** 2

    def simulate(self, sample, parameters, component, sizes, rng):
        return rng.exponential(-1 / parameters[component, SUMS])

    def location(self, parameters, size):
        return 0.0, -1 / parameters[SUMS]

    def log_density(self, parameters, x, size):
        return parameters[SIZE] + parameters[SUMS] * x

    def rescaled(self, which, factor):
        return Exponential(self.mu, self.tau * factor)

    @classmethod
    def centre_quantiles(cls, prior):
        return prior["tau"] * prior["mu"] / gammainccinv(prior["tau"], LEVELS)
