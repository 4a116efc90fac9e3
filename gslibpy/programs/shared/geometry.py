"""The grid, search and variogram blocks of a parameter file."""

import numpy as np

from gslibpy.core.anisotropy import axes, unit_sphere_map
from gslibpy.core.coregionalization import Models, model_table
from gslibpy.core.grid import MOST_NODES, Grid
from gslibpy.core.model import KINDS, Structure, VariogramModel, check_variance
from gslibpy.core.search import MOST_NEIGHBOURS, Search
from gslibpy.files.layout import Line, Number, Repeat, commented
from gslibpy.files.parameters import Parameters
from gslibpy.programs.shared.program import Run

COUNTS = ("nx", "ny", "nz")
RANGES = ("major_range", "minor_range", "third_range")
ANGLES = ("azimuth", "dip", "roll")
RADII = ("major_radius", "minor_radius", "third_radius")
SEARCH_ANGLES = ("search_azimuth", "search_dip", "search_roll")


def node_count(name: str, example: int) -> Number:
    return Number(name, example, least=1, most=MOST_NODES)


def grid_axis(axis: str, count: int, origin: float, spacing: float) -> Line:
    return Line(
        f"{axis}: nodes, first centre, spacing",
        node_count(f"n{axis}", count),
        Number(f"{axis}_origin", origin),
        Number(f"{axis}_spacing", spacing, least=0),
    )


GRID = (grid_axis("x", 120, 2.5, 5.0), grid_axis("y", 90, 2.5, 5.0), grid_axis("z", 1, 0.5, 1.0))
SAMPLE_LIMITS = Line(
    "fewest and most samples",
    Number("fewest", 0, most=MOST_NEIGHBOURS),
    Number("most", 24, least=0, most=MOST_NEIGHBOURS),
)
OCTANTS = Line("most per octant, 0 for no limit", Number("per_octant", 0))
ELLIPSOID = (
    Line(
        "search radii",
        Number(RADII[0], 200.0, above=0),
        Number(RADII[1], 120.0, least=0),
        Number(RADII[2], 10.0, least=0),
    ),
    Line(
        "search angles",
        *(Number(name, angle) for name, angle in zip(SEARCH_ANGLES, (60.0, 0.0, 0.0), strict=True)),
    ),
)
STRUCTURE_COUNT = Number("structures", 1, least=0, most=1000)
STRUCTURE_TYPE = Number("type", 1, choices=(1, 2, 3, 4, 5))
STRUCTURES = Repeat(
    "structures",
    Line(
        "type (1 spherical, 2 exponential, 3 Gaussian, 4 power, 5 hole effect), contribution, three angles",
        STRUCTURE_TYPE,
        Number("contribution", 0.9),
        *(Number(name, angle) for name, angle in zip(ANGLES, (60.0, 0.0, 0.0), strict=True)),
    ),
    Line(
        "three ranges",
        *(Number(name, length, least=0) for name, length in zip(RANGES, (150.0, 80.0, 10.0), strict=True)),
    ),
)
MODEL = (Line("structures, nugget", STRUCTURE_COUNT, Number("nugget", 0.1)), STRUCTURES)


PAIR = Line(
    "a pair of variables, whose direct or cross variogram follows",
    Number("first", 1, least=1),
    Number("second", 1, least=1),
)


def read_grid(parameters: Parameters) -> Grid:
    """An axis with one node may have a spacing of zero, as it may in GSLIB."""
    counts = [parameters.get(name, 1) for name in COUNTS]
    spacing = [parameters.get(f"{axis}_spacing", 1.0) for axis in "xyz"]
    for axis, count, size in zip("xyz", counts, spacing, strict=True):
        parameters.require(size > 0 or count == 1, f"{axis}_spacing", "must be above 0")
    with parameters.blame(longest_axis(parameters)):
        return Grid(
            counts,
            [parameters.get(f"{axis}_origin", 0.5) for axis in "xyz"],
            [size or 1.0 for size in spacing],
        )


def longest_axis(parameters: Parameters) -> str:
    """The parameter to blame for a grid that is too large."""
    return max(COUNTS, key=lambda name: parameters.get(name, 0))


def read_search(parameters: Parameters, per_hole: int = 0) -> Search:
    fewest, most, per_octant = (max(parameters.get(name, 0), 0) for name in ("fewest", "most", "per_octant"))
    radii, angles = parameters.several(*RADII), parameters.several(*SEARCH_ANGLES)
    return Search(radii, angles, most=most, fewest=fewest, per_octant=per_octant, per_hole=per_hole)


def read_kriging_search(parameters: Parameters, per_hole: int = 0) -> Search:
    parameters.require(parameters["most"] >= 1, "most", "must be at least 1")
    parameters.require(
        parameters["fewest"] <= parameters["most"],
        "fewest",
        "is more than the most, so nothing could be estimated",
    )
    return read_search(parameters, per_hole)


def read_model(parameters: Parameters, suffix: str = "", cross: bool = False) -> VariogramModel:
    """The model of one variable, or with `cross` that of two, which may be negative."""
    numbers = range(1, parameters["structures" + suffix] + 1)
    if not cross:
        for name in ["nugget" + suffix, *(f"contribution{suffix}.{number}" for number in numbers)]:
            parameters.require(
                parameters[name] >= 0, name, f"cannot be negative, but is {parameters[name]:g}"
            )
    model = VariogramModel(
        [_structure(parameters, f"{suffix}.{number}") for number in numbers], parameters["nugget" + suffix]
    )
    if not cross:
        with parameters.blame("nugget" + suffix):
            check_variance(model)
    return model


def read_pair_models(
    parameters: Parameters, variables: int, spare: bool = False
) -> tuple[Models, dict[tuple[int, int], str]]:
    """The table of models that are listed pair by pair, and the suffix of each pair's parameters.

    With `spare`, the list may hold pairs of further variables, and a pair twice with the same model.
    """
    models: dict[tuple[int, int], VariogramModel] = {}
    suffixes = {}
    for suffix in (name.removeprefix("first") for name in parameters if name.startswith("first.")):
        first, second = sorted(parameters.several("first", "second", suffix=suffix))
        parameters.require(
            spare or second <= variables,
            "second" + suffix,
            f"there is no variable {second} among the {variables}",
        )
        if second <= variables:
            pair, model = (first - 1, second - 1), read_model(parameters, suffix, cross=first != second)
            parameters.require(
                pair not in models or (spare and models[pair] == model),
                "first" + suffix,
                f"the pair {first} {second} already has a model",
            )
            models[pair], suffixes[pair] = model, suffix
    with parameters.blame("variables"):
        return model_table(models, variables), suffixes


def _structure(parameters: Parameters, suffix: str) -> Structure:
    """For a power model the first range is the exponent, and the others are in proportion to it."""
    kind, ranges, exponent = (
        KINDS[parameters["type" + suffix] - 1],
        parameters.several(*RANGES, suffix=suffix),
        1.0,
    )
    if kind == "power":
        exponent, ranges = ranges[0], tuple(length / ranges[0] if ranges[0] else 1.0 for length in ranges)
    with parameters.blame(RANGES[0] + suffix):
        return Structure(
            kind,
            parameters["contribution" + suffix],
            ranges,
            parameters.several(*ANGLES, suffix=suffix),
            exponent=exponent,
        )


def as_gslib_means_it(parameters: Parameters, model: VariogramModel) -> VariogramModel:
    """In GSLIB a lone power structure cancels the nugget, which then only raises the covariance."""
    if [structure.kind for structure in model.structures] != ["power"] or not model.nugget:
        return model
    parameters.warn(
        "nugget",
        "as in GSLIB, a lone power structure cancels the nugget; a spherical structure of tiny range gives one",
    )
    return VariogramModel([*model.structures, Structure("spherical", model.nugget, 1e30)])


def grid_text(grid: Grid) -> str:
    """The lines that give a grid in a parameter file."""
    axes = zip(GRID, grid.counts, grid.origin, grid.spacing, strict=True)
    return "".join(
        commented(f"{count} {origin:.15g} {size:.15g}", line.description) + "\n"
        for line, count, origin, size in axes
    )


def model_text(model: VariogramModel) -> str:
    """The lines that give a model in a parameter file."""

    def line(description: str, *numbers: float) -> str:
        return commented(" ".join(f"{number:.6g}" for number in numbers), description) + "\n"

    text = line("structures, nugget", len(model.structures), model.nugget)
    for structure in model.structures:
        text += line(
            "type, contribution, three angles",
            KINDS.index(structure.kind) + 1,
            structure.contribution,
            *structure.angles,
        )
        text += line(
            "three ranges",
            *np.multiply(structure.ranges, structure.exponent if structure.kind == "power" else 1),
        )
    return text


def advise_on_search(run: Run, grid: Grid, search: Search, model: VariogramModel) -> None:
    """Say where the search stops short of the longest structure, along axes that the grid has."""
    if run.checking:
        run.say(f"variogram: sill {model.sill:.6g}, of which {model.nugget:.6g} is nugget")
    bounded = [
        structure
        for structure in model.structures
        if structure.kind != "power" and max(structure.ranges) < 1e29
    ]
    if not bounded:
        return
    longest = max(bounded, key=lambda structure: max(structure.ranges))
    directions = axes(longest.angles)
    radii = 1 / np.linalg.norm(directions @ unit_sphere_map(search.radii, search.angles).T, axis=1)
    extents = np.abs(directions) @ ((np.array(grid.counts) - 1) * grid.spacing)
    for name, radius, length, extent in zip(
        ("major", "minor", "third"), radii, longest.ranges, extents, strict=True
    ):
        if radius < 0.999 * min(length, extent):
            run.advise(
                f"{run.parameters.place(RADII[0])}: the search reaches {radius:.4g} along the {name} axis, where the range is {length:.4g}"
            )
