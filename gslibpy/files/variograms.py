"""The files of `gam`, `gamv` and `vmodel`: for each curve a title line, then a row for each lag."""

from typing import NamedTuple

import numpy as np

from gslibpy.compiled.arguments import Floats2D
from gslibpy.files.formatting import WHOLE, format_rows
from gslibpy.files.npy import is_numpy, npy_header
from gslibpy.files.outputs import Output

_DECIMALS = [WHOLE, 3, 5, WHOLE, 5, 5, 5, 5]


class Curve(NamedTuple):
    """Rows of lag number, distance, value, pairs, and two or four more columns."""

    title: str
    rows: Floats2D


def write_curves(output: Output, curves: list[Curve]) -> None:
    """As text, what a lag without pairs lacks is zero. A NumPy file is `(curve, lag, column)`, with NaN."""
    if is_numpy(output.path):
        array = np.full(
            (len(curves), len(curves[0].rows), max(curve.rows.shape[1] for curve in curves)), np.nan
        )
        for part, curve in zip(array, curves, strict=True):
            part[:, : curve.rows.shape[1]] = curve.rows
        output.write(npy_header(array.shape, "float64") + array.tobytes())
        return
    for title, rows in curves:
        output.write(title + "\n")
        output.write(format_rows(rows, _DECIMALS[: rows.shape[1]], missing=0.0))
