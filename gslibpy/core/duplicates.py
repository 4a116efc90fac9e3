"""Samples that share a location."""

import numpy as np

from gslibpy.compiled.arguments import Floats2D, Integers2D
from gslibpy.core.covariance import SAME_PLACE


def duplicate_pairs(points: Floats2D) -> Integers2D:
    """Rows of two indices: a sample, and the next one at the same place."""
    rounded = np.round((points - points[:1]) / SAME_PLACE)
    order = np.lexsort(rounded.T)
    same = (rounded[order[1:]] == rounded[order[:-1]]).all(axis=1)
    pairs = np.column_stack([order[:-1][same], order[1:][same]])
    return pairs[np.argsort(pairs[:, 0])]
