"""Kriging a grid slab by slab, and counting what could not be estimated."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gslibpy.compiled.arguments import BoolArray, Floats, Floats2D
from gslibpy.compiled.threads import ordered_map, slices
from gslibpy.core.grid import Grid
from gslibpy.core.progress import report_progress
from gslibpy.errors import warn
from gslibpy.files.formatting import WHOLE
from gslibpy.files.layout import Line, Number
from gslibpy.files.parameters import Parameters
from gslibpy.files.writing import Column, grid_line, write_table
from gslibpy.kriging.estimator import (
    ESTIMATED,
    NOT_WANTED,
    SINGULAR,
    TOO_FEW,
    Estimator,
    Support,
    block_support,
)
from gslibpy.programs.shared.cluster import connected
from gslibpy.programs.shared.program import Option, Run

_SLABS_PER_TASK = 32
ESTIMATE = [Column("Estimate", 3), Column("EstimationVariance", 3)]
DIAGNOSTICS = [Column("Samples", WHOLE), Column("KrigingEfficiency"), Column("SlopeOfRegression")]
DIAGNOSTICS_OPTION = Option(
    "--diagnostics", "add columns for the sample count, kriging efficiency and slope of regression"
)


DISCRETIZATION = Line(
    "block discretization along x, y and z", *(Number(f"{axis}_points", 1) for axis in "xyz")
)


def read_support(parameters: Parameters, grid: Grid) -> Support:
    with parameters.blame("x_points"):
        return block_support(
            grid.spacing, [max(parameters.get(field.name, 1), 1) for field in DISCRETIZATION.fields]
        )


class Tally:
    """How targets fared, and the sum of their estimates."""

    def __init__(self) -> None:
        self._counts, self._total = np.zeros(4, np.int64), 0.0

    def add(self, status: np.ndarray, estimates: Floats) -> None:
        self._counts += np.bincount(status, minlength=4)
        self._total += np.nansum(estimates)

    def report(self, run: Run) -> None:
        counts = self._counts
        mean = f"; mean {self._total / counts[ESTIMATED]:.6g}" if counts[ESTIMATED] else ""
        run.say(f"{run.parameters['output']}: {counts[ESTIMATED]:,} of {counts.sum():,} estimated{mean}")
        reasons = {
            TOO_FEW: "too few samples",
            SINGULAR: "a singular system",
            NOT_WANTED: "outside the mask or no secondary value",
        }
        for status, reason in reasons.items():
            if counts[status]:
                run.say(f"not estimated, {reason}: {counts[status]:,}")
        if counts[SINGULAR]:
            causes = (
                "duplicate locations, a Gaussian model without a nugget, or a drift that is constant nearby"
            )
            warn(
                f"{counts[SINGULAR]:,} kriging systems were singular and are left unestimated; the usual causes are {causes}"
            )
        elif not counts[ESTIMATED]:
            warn("nothing could be estimated; compare the grid and the search with the samples")


@dataclass(frozen=True)
class GridEstimates:
    """A grid to be kriged. `secondary` is the known mean or the drift variable at its nodes."""

    grid: Grid
    estimator: Estimator
    secondary: Floats | float
    mask: BoolArray | None = None
    diagnostics: bool = False

    def slab(self, piece: slice) -> tuple[Floats2D, np.ndarray]:
        """The output rows and the status of consecutive nodes."""
        nodes = np.r_[piece]
        chosen = slice(None) if self.mask is None else self.mask[piece]
        batch = self.estimator.estimate(
            self.grid.coordinates(nodes[chosen]),
            np.broadcast_to(self.secondary, self.grid.size)[nodes[chosen]],
        )
        rows, status = (
            np.full((len(nodes), 2 + 3 * self.diagnostics), np.nan),
            np.full(len(nodes), NOT_WANTED, np.int8),
        )
        rows[chosen], status[chosen] = np.column_stack(batch[: rows.shape[1]]), batch.status
        return rows, status

    def several(self, pieces: list[slice]) -> list[tuple[Floats2D, np.ndarray]]:
        return list(ordered_map(self.slab, pieces))

    def _slabs(self, run: Run, pieces: list[slice]) -> Iterator[tuple[Floats2D, np.ndarray]]:
        if not run.options.get("scheduler"):
            yield from ordered_map(self.slab, pieces)
            return
        with connected(run) as cluster:
            size = int(np.clip(len(pieces) // (4 * cluster.slots), 1, _SLABS_PER_TASK))
            for slabs in cluster.map(self.several, [pieces[group] for group in slices(len(pieces), size)]):
                yield from slabs

    def write(self, run: Run, title: str, columns: list[Column] = ESTIMATE) -> None:
        tally, pieces = Tally(), slices(self.grid.size, self.estimator.batch)

        def rows() -> Iterator[Floats2D]:
            for done, (values, status) in enumerate(self._slabs(run, pieces), start=1):
                tally.add(status, values[:, 0])
                report_progress(done / len(pieces))
                yield values

        write_table(run.open(), title, columns + DIAGNOSTICS * self.diagnostics, rows(), grid_line(self.grid))
        tally.report(run)
