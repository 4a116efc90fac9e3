"""Panels of curves with an envelope."""

from typing import Any

from gslibpy.compiled.arguments import Floats, Floats2D
from gslibpy.plots.figures import BLUE, PALE


def draw_envelope(
    panel: Any,
    positions: Floats,
    curves: Floats2D,
    title: str,
    label: str,
    along: str = "Cutoff",
) -> None:
    """`curves` are the mean, the low and the high."""
    mean, low, high = curves
    panel.fill_between(positions, low, high, color=PALE, linewidth=0, label=label)
    panel.plot(
        positions,
        mean,
        color=BLUE,
        linewidth=1.8,
        marker="o" if len(positions) < 15 else "",
        markersize=3,
        label="Mean of realizations",
    )
    panel.set(xlabel=along, title=title)
    short_numbers(panel.yaxis)
    panel.grid(True)


def short_numbers(axis: Any) -> None:
    """Thousands as k and millions as M."""

    def text(value: float, position: int) -> str:
        size = max(map(abs, axis.get_view_interval()))
        divisor, mark = (
            (1e9, "bn")
            if size >= 1e9
            else (1e6, "M")
            if size >= 1e6
            else (1e3, "k")
            if size >= 1e4
            else (1, "")
        )
        return f"{value / divisor:.6g}{mark if value else ''}"

    axis.set_major_formatter(text)
