"""Rotation of plan coordinates."""

from collections.abc import Sequence

import numpy as np

from gslibpy.compiled.arguments import Floats2D
from gslibpy.core.anisotropy import axes


def rotate_plan(points: Floats2D, origin: Sequence[float], angle: float, reverse: bool) -> Floats2D:
    """Rows of x, y in axes that start at `origin` and are turned clockwise by `angle`, or back from them."""
    rotation = axes((90.0 + angle, 0.0, 0.0))[:2, :2]
    return points @ rotation + origin if reverse else (points - np.array(origin)) @ rotation.T
