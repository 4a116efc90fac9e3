"""What the Gaussian simulators share: their first nineteen lines, the transform, and the output."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gslibpy.compiled.arguments import FloatArray, Floats
from gslibpy.compiled.threads import ordered_map
from gslibpy.core.grid import Grid
from gslibpy.core.model import VariogramModel
from gslibpy.errors import warn
from gslibpy.files.layout import FileName, Item, Line, Number
from gslibpy.files.parameters import Parameters
from gslibpy.files.score_tables import write_score_table
from gslibpy.files.writing import Column, grid_line, write_table
from gslibpy.programs.shared.distributions import (
    TAILS,
    limits_inside,
    read_reference,
    read_tails,
    reference_lines,
)
from gslibpy.programs.shared.geometry import GRID, read_model
from gslibpy.programs.shared.program import Option, Run
from gslibpy.programs.shared.samples import (
    TRIMMING,
    XYZ,
    Samples,
    check_locations,
    debug_lines,
    output_line,
    read_samples,
    weights_of,
)
from gslibpy.simulation.realizations import Realizations, check_stationary
from gslibpy.simulation.rules import SINGULAR
from gslibpy.transforms.table import ScoreTable

UNSIMULATED = -99.0
MOST_REALIZATIONS = 1_000_000

OPTIONAL_DATA = Line(
    "data file; if absent, the run is unconditional",
    FileName("data", "../data/samples.dat", "input", optional=True),
)
REALIZATIONS = Line("realizations", Number("realizations", 10, least=1, most=MOST_REALIZATIONS))
SEED = Line("seed", Number("seed", 69069, least=1))


def opening_lines(program: str, transform: Line) -> tuple[Item, ...]:
    return (
        OPTIONAL_DATA,
        Line(
            "columns: x, y, z, value, weight, secondary",
            *XYZ,
            Number("value_column", 3),
            Number("weight_column", 0),
            Number("secondary_column", 0),
        ),
        TRIMMING,
        transform,
        Line(
            "transform table to write",
            FileName("table", f"{program}.trn", "output", lambda values: values["transform"], optional=True),
        ),
        *reference_lines(lambda values: values["transform"] and values["use_reference"]),
        *TAILS,
        *debug_lines(program),
        output_line(f"{program}.out"),
        REALIZATIONS,
        *GRID,
        SEED,
    )


def realization_range(text: str) -> range:
    """Parse FIRST-LAST, counted from one, into a range counted from zero."""
    match = re.fullmatch(r"([0-9]{1,7})(?:-([0-9]{1,7}))?", text)
    if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
        raise ValueError("expected a range such as 41-60, counted from 1")
    return range(int(match[1]) - 1, int(match[2] or match[1]))


SPLIT_OPTION = Option(
    "--realizations", "write only these realizations of the whole run", "FIRST-LAST", realization_range
)


def wanted_realizations(run: Run) -> range:
    total = run.parameters["realizations"]
    numbers: range = run.options.get("realizations") or range(total)
    run.parameters.require(
        numbers.stop <= total,
        "realizations",
        f"the run has {total}, but --realizations asks for number {numbers.stop}",
    )
    return numbers


def is_unconditional(parameters: Parameters, column: str = "value_column") -> bool:
    """As in GSLIB an absent data file is no error, but it may be a typing mistake."""
    if not os.path.exists(parameters["data"]):
        parameters.warn(
            "data", f"there is no file {parameters['data']!r}, so the simulation is unconditional"
        )
        return True
    if np.max(parameters[column]) <= 0:
        parameters.warn(column, "no column is given, so the simulation is unconditional")
        return True
    return False


def read_conditioning(run: Run, grid: Grid, others: Sequence[str] = ()) -> Samples:
    """The samples, of which there may be none."""
    parameters = run.parameters
    if parameters["transform"] and not parameters["use_reference"] and not os.path.exists(parameters["data"]):
        parameters.require(
            False,
            "data",
            f"there is no file {parameters['data']!r}; an unconditional run needs transform 0 or a reference distribution",
        )
    if is_unconditional(parameters):
        return Samples(parameters["data"], np.empty((0, 3)), np.empty(0), {}, np.empty(0, np.int64))
    samples = read_samples(run, grid.origin, ["weight_column", *others])
    check_locations(run, samples, grid)
    return samples


def read_gaussian_model(parameters: Parameters) -> VariogramModel:
    model = read_model(parameters)
    with parameters.blame(
        next((name for name in parameters if name.startswith("type.") and parameters[name] == 4), "nugget")
    ):
        check_stationary(model)
    if abs(model.sill - 1) > 1e-3:
        parameters.warn("nugget", f"the sill is {model.sill:.6g}, but normal scores have a variance of 1")
    return model


def target_distribution(run: Run, samples: Samples) -> tuple[Floats, Floats | None]:
    """The values and weights that realizations should reproduce."""
    return read_reference(run) if run.parameters["use_reference"] else (samples.values, weights_of(samples))


@dataclass(frozen=True)
class Transform:
    """The samples' scores, and the way back to values."""

    scores: Floats
    table: ScoreTable | None = None
    back: Callable[[FloatArray], FloatArray] = lambda scores: scores


def table_transform(parameters: Parameters, table: ScoreTable, scores: Floats) -> Transform:
    tails = read_tails(parameters, table)
    for name, problem in limits_inside(table, tails):
        parameters.warn(name, f"{problem}, so realizations are cut off at it")
    return Transform(scores, table, lambda field: table.to_values(field, tails))


def write_realizations(
    run: Run, program: str, grid: Grid, realizations: Realizations, transform: Transform
) -> None:
    """Back-transform and write each realization as it comes."""
    if transform.table and run.parameters["table"]:
        write_score_table(run.open("table"), transform.table)
    statistics: list[tuple[float, float, float]] = []

    def finish(field: FloatArray) -> tuple[FloatArray, tuple[float, float, float]]:
        return transform.back(field), _moments(field)

    def finished() -> Iterator[FloatArray]:
        for values, moments in ordered_map(finish, realizations, ahead=1):
            statistics.append(moments)
            yield values

    write_stack(run, program, grid, [Column("value")], finished())
    count, mean, variance = np.mean(statistics, axis=0)
    run.say(
        f"{count:,.0f} of {grid.size:,} nodes have values; before the back-transform, mean {mean:.4f} and variance {variance:.4f}"
    )
    say_report(run, realizations.report)


def write_stack(
    run: Run, program: str, grid: Grid, columns: Sequence[Column], fields: Iterable[FloatArray]
) -> None:
    numbers = wanted_realizations(run)
    part = f" {numbers.start + 1}-{numbers.stop}" if len(numbers) < run.parameters["realizations"] else ""
    write_table(
        run.open(),
        f"{program.upper()} Realizations{part}",
        columns,
        fields,
        grid_line(grid, len(numbers)),
        UNSIMULATED,
    )
    run.say(f"{run.parameters['output']}: {len(numbers)} realization{'s' * (len(numbers) > 1)}")


def say_report(run: Run, report: dict[str, float]) -> None:
    for name, figure in report.items():
        if name != SINGULAR:
            run.say(f"{name}: {figure:,}" if isinstance(figure, int) else f"{name}: {figure:.6g}")
        elif figure:
            warn(
                f"{figure:,} kriging systems were singular, from duplicates or a very smooth model; their redundant neighbours were left out"
            )


def _moments(field: FloatArray) -> tuple[float, float, float]:
    values = field.reshape(-1)
    if np.isnan(total := values.sum()):
        values = values[~np.isnan(values)]
        total = values.sum()
    mean = total / max(len(values), 1)
    return len(values), mean, np.einsum("i,i", values, values) / max(len(values), 1) - mean**2
