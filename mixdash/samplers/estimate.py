"""The posterior of the number of distinct groups: π(g | x) = Σ_h π(h | x) P[g | h].

Only some draws are searched for gaps, and they need only supply P[g | h].
"""

import numpy as np

from mixdash.mixing.counts import Posterior
from mixdash.mixing.errors import Count, jackknife
from mixdash.runtime.arrays import Floats


def groups_from(posterior: Posterior, tallies: Floats, draws: Floats) -> Count:
    """`tallies` [row, h - 1, g - 1] has the weight of those draws, for the rows of the posterior.

    `draws` [h - 1] is how many independent draws they are worth. As for h, one draw's worth is added to
    the error of every count that was seen or lies next to one.
    """
    kmax, (_, hmax), most = len(posterior.k), posterior.h_rows.shape, tallies.shape[2]
    searched, h, g = np.flatnonzero(tallies[0].any(axis=1)), np.arange(hmax), np.arange(most + 1)
    nearest = searched[np.abs(h[:, None] - searched).argmin(axis=1)]
    g_given_h = np.zeros((len(tallies), hmax, len(g)))
    g_given_h[..., :most] = tallies[:, nearest]
    row, lacking = np.nonzero(g_given_h @ np.ones(len(g)) == 0)
    g_given_h[row, lacking] = g_given_h[0, lacking]
    for own in np.flatnonzero(h < np.minimum(nearest, most)):  # borrowed from more blocks than it has
        g_given_h[:, own] = g_given_h[:, own] @ np.eye(len(g))[np.minimum(g, own)]
    g_given_h /= g_given_h @ np.ones((len(g), 1))
    own_rows, by_h = (posterior.h_rows[:, None] @ g_given_h)[:, 0], g_given_h[0].T
    p, se = jackknife(own_rows)

    near = (np.abs(g[:, None] - g) <= 1) @ (by_h > 0)
    grain = near * (g[:, None] <= h) * (h > 0) * posterior.h_rows[0] / (1 + draws[nearest])
    variance = se**2 + (by_h - p[:, None]) ** 2 @ posterior.grain**2 + grain.max(axis=1) ** 2
    rows, errors = np.zeros((len(tallies), kmax)), np.zeros(kmax)
    rows[:, : len(g)], errors[: len(g)] = own_rows[:, :kmax], np.sqrt(variance[:kmax])
    return Count(rows, errors)
