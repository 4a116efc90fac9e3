"""Give values a target distribution while keeping their ranks."""

import numpy as np

from gslibpy.compiled.arguments import Floats, Floats3D
from gslibpy.core.distribution import Distribution
from gslibpy.core.quicksort import legacy_order
from gslibpy.transforms.table import Tails, extrapolate


def ranks_of(keys: Floats, weights: Floats) -> Floats:
    """The middle of each key's step of cumulative weight. Ties fall as in GSLIB's sort."""
    order, ranks = legacy_order(keys.astype(np.float32)), np.empty(len(keys))
    shares = weights[order] / weights.sum()
    ranks[order] = np.cumsum(shares) - shares / 2
    return ranks


def matched_values(target: Distribution, tails: Tails, ranks: Floats) -> Floats:
    values, ends = target.quantiles(ranks), target.midpoints[[0, -1]]
    outside = (ranks < ends[0]) | (ranks > ends[1])
    values[outside] = extrapolate(target.values, ends, tails, ranks[outside])
    return values.clip(tails.minimum, tails.maximum)


def matched_categories(target: Distribution, ranks: Floats) -> Floats:
    return target.values[np.searchsorted(np.cumsum(target.shares)[:-1], ranks)]


def window_means(codes: Floats3D, reaches: tuple[int, ...]) -> Floats3D:
    """The mean of the known codes within so many nodes along each axis, or infinity if there is none."""
    totals = np.array([np.nan_to_num(codes), np.isfinite(codes)])
    for axis, reach in enumerate(reaches, start=1):
        running, places = np.insert(totals.cumsum(axis=axis), 0, 0, axis=axis), np.arange(totals.shape[axis])
        totals = running.take(np.minimum(places + reach + 1, len(places)), axis) - running.take(
            np.maximum(places - reach, 0), axis
        )
    return np.divide(totals[0], totals[1], out=np.full(codes.shape, np.inf), where=totals[1] > 0)
