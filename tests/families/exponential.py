"""A whole family, as a contributor would write it: waiting times, whose rate is Gamma(tau, tau mu)."""

import math
from collections import namedtuple

from mixdash.families.blocks import SIZE, SUMS
from mixdash.families.family import Family


class Exponential(Family, namedtuple("Exponential", "mu tau")):
    @staticmethod
    def defaults(sample):
        return {"mu": sample.mean, "tau": 1.0}

    @staticmethod
    def statistics(sample):
        return sample.values[sample.order, None]

    @staticmethod
    def log_shared(sample):
        return 0.0

    def log_size_term(self, m):
        return self.tau * math.log(self.tau * self.mu) + math.lgamma(self.tau + m) - math.lgamma(self.tau)

    def log_data_term(self, block):
        return -(self.tau + block[SIZE]) * math.log(self.tau * self.mu + block[SUMS])

    def draw_parameters(self, rng, block, parameters):
        rate = rng.standard_gamma(self.tau + block[SIZE]) / (self.tau * self.mu + block[SUMS])
        parameters[SIZE], parameters[SUMS] = math.log(max(rate, 1e-300)), -rate

    def location(self, parameters, size):
        return 0.0, -1 / parameters[SUMS]

    def log_density(self, parameters, x, size):
        return parameters[SIZE] + parameters[SUMS] * x

    def moments(self, sample, parameters):
        mean = -1 / parameters[..., SUMS:]
        return mean, mean[..., None] ** 2

    def rescaled(self, which, factor):
        return Exponential(self.mu, self.tau * factor)
