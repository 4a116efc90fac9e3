"""Sequential Gaussian simulation that gives GSLIB's realizations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gslibpy.compiled.arguments import BoolArray, FloatArray, Floats, Floats2D, Indices
from gslibpy.compiled.threads import ordered_map
from gslibpy.core.acorn import check_seed, uniforms
from gslibpy.core.checks import as_triple
from gslibpy.core.gaussian import normal_quantile
from gslibpy.core.grid import Grid, node_mask, node_values
from gslibpy.core.model import VariogramModel
from gslibpy.core.search import MOST_NEIGHBOURS, SampleIndex, Search
from gslibpy.errors import require
from gslibpy.kriging.methods import secondary_values
from gslibpy.kriging.secondary import Collocated, ExternalDrift, LocalMean
from gslibpy.simulation import rules
from gslibpy.simulation.neighbourhoods import NearestSamples, PathKriging, PathSearch
from gslibpy.simulation.path import random_path
from gslibpy.simulation.placement import move_to_nodes, near_nodes
from gslibpy.simulation.realizations import Realizations, as_numbers, as_samples, blank, check_stationary
from gslibpy.simulation.spiral import Ranks, Spiral
from gslibpy.simulation.stretches import Rule, Walk, follow_walks
from gslibpy.transforms.scores import rank_scores

SequentialKriging = Literal["simple", "ordinary"] | LocalMean | ExternalDrift | Collocated


@dataclass(frozen=True, kw_only=True)
class NodeSearch:
    """How sequential simulation uses the nodes that it has already simulated.

    Up to `most` of them condition a node. With `two_part`, samples are searched separately at their
    own coordinates; otherwise they are moved to their nearest nodes and count as nodes.
    `multiple_grids` coarser grids are simulated first. `table` is the size of GSLIB's covariance
    table along x, y and z, half of which bounds the search; by default nothing but the ellipsoid does.
    """

    most: int = 16
    two_part: bool = False
    multiple_grids: int = 0
    table: Sequence[int] | None = None

    def __post_init__(self) -> None:
        require(0 <= self.most <= MOST_NEIGHBOURS, f"a search takes 0 to {MOST_NEIGHBOURS} nodes")
        require(0 <= self.multiple_grids <= 1000, "there can be 0 to 1000 multiple grids")
        require(
            self.table is None or min(self.table) >= 1, "the table needs a size of at least 1 on each axis"
        )

    def reach(self, grid: Grid) -> np.ndarray:
        """The largest offset searched along each axis, in nodes."""
        table = np.array(as_triple(self.table, "table", fill=1)) if self.table is not None else np.inf
        return np.minimum(np.floor((table - 1) / 2), np.array(grid.counts) - 1).astype(np.int64)


class LegacySetup:
    """What GSLIB's sequential simulators work out before the first realization."""

    def __init__(
        self,
        grid: Grid,
        model: VariogramModel,
        search: Search,
        nodes: NodeSearch,
        points: Floats2D,
        inside: BoolArray,
    ) -> None:
        self.grid, self._multiple_grids = grid, nodes.multiple_grids
        two_part = nodes.two_part and len(points) > 0
        require(not search.per_hole, "simulation has no limit per hole")
        self.placement = (near_nodes if two_part else move_to_nodes)(grid, points)
        self._known = self.placement.nodes[: 0 if two_part else None]
        self.on_path = inside.copy()
        self.on_path[self.placement.nodes] = False
        samples = None
        if two_part:
            samples = NearestSamples(grid, SampleIndex(points, search), self.on_path)
            self.on_path = samples.enough
        self.valued = self.on_path.copy()
        self.valued[self.placement.nodes] = True
        self.search = PathSearch(Spiral(grid, model, search, nodes.reach(grid), nodes.most), samples)
        self._draws = grid.size + int(self.on_path.sum())

    def path(self, seed: int, number: int) -> tuple[Indices, Ranks]:
        """A realization's path, and the ranks that the search needs."""
        keys = uniforms(seed, number * self._draws, self.grid.size)
        path = random_path(self.grid, keys, self._multiple_grids, self.on_path)
        return path, self.search.spiral.ranks(self._known, path)

    def draws(self, seed: int, number: int, piece: slice) -> Floats:
        """The uniform number of each node on a stretch of that path."""
        return uniforms(seed, number * self._draws + self.grid.size + piece.start, piece.stop - piece.start)


def sequential_gaussian(
    grid: Grid,
    model: VariogramModel,
    search: Search,
    coordinates: ArrayLike | None = None,
    values: ArrayLike | None = None,
    *,
    realizations: int | range = 1,
    seed: int = 69069,
    nodes: NodeSearch | None = None,
    kriging: SequentialKriging = "simple",
    mask: ArrayLike | None = None,
) -> Realizations:
    """Simulate a Gaussian field, conditional to `values` (normal scores) if they are given.

    `realizations` is a count, or a range of a longer run counted from zero. `search` bounds the
    search for nodes and, if that is in two parts, gives the limits on samples.
    """
    check_stationary(model)
    check_seed(seed)
    numbers, inside = as_numbers(realizations), node_mask(grid, mask)
    points, scores = as_samples(grid, coordinates, values)
    setup = LegacySetup(grid, model, search, nodes or NodeSearch(), points, inside)
    means = _at_sources(kriging, setup, points) if isinstance(kriging, LocalMean) else None
    rule_stream = _rules(kriging, PathKriging(setup.search, model), setup, points, numbers)
    initial = np.concatenate([np.zeros(grid.size), scores])
    initial[setup.placement.nodes] = scores[setup.placement.samples]
    if means is not None:
        initial -= means

    def walk(task: tuple[int, Rule]) -> Walk:
        number, rule = task
        return Walk(
            *setup.path(seed, number), lambda piece: normal_quantile(setup.draws(seed, number, piece)), rule
        )

    def finish(field: Floats) -> FloatArray:
        if means is not None:
            field += means[: grid.size]
        return blank(grid, field, setup.valued & inside)

    report: dict[str, float] = {}
    walks = ordered_map(walk, zip(numbers, rule_stream, strict=False), ahead=1)
    return Realizations(map(finish, follow_walks(setup.search, walks, len(numbers), initial, report)), report)


def _rules(
    kind: SequentialKriging, kriging: PathKriging, setup: LegacySetup, points: Floats2D, numbers: range
) -> Iterator[Rule]:
    """The rule of each realization."""
    if isinstance(kind, Collocated):
        fields = _collocated_scores(kind, setup, numbers.start)
        return (partial(rules.collocated, kriging, field, kind.correlation) for field in fields)
    if isinstance(kind, ExternalDrift):
        return repeat(partial(rules.external_drift, kriging, _at_sources(kind, setup, points)))
    require(
        isinstance(kind, LocalMean) or kind in ("simple", "ordinary"), f"unknown kind of kriging: {kind!r}"
    )
    return repeat(partial(rules.ordinary if kind == "ordinary" else rules.simple, kriging))


def _collocated_scores(kind: Collocated, setup: LegacySetup, skip: int) -> Iterator[Floats]:
    """Scores for each realization from `skip` on, without end."""

    def transform(field: ArrayLike) -> Floats:
        values = node_values(setup.grid, field, "the collocated variable")
        known = np.isfinite(values)
        require(known[setup.on_path].all(), "the collocated variable is missing at a node to be simulated")
        scores = np.zeros(len(values))
        scores[known] = kind.factor * rank_scores(values[known])
        return scores

    field = None
    for number, field in enumerate(kind.fields):
        if number >= skip:
            yield transform(field)
    require(field is not None, "collocated cokriging needs at least one field")
    assert field is not None
    yield from repeat(transform(field))


def _at_sources(secondary: LocalMean | ExternalDrift, setup: LegacySetup, points: Floats2D) -> Floats:
    """A secondary variable at the nodes and then at the samples."""
    at_nodes, at_samples = secondary_values(secondary, setup.grid, points)
    require(
        np.isfinite(at_nodes[setup.valued]).all(),
        "the secondary variable is missing at a node to be simulated",
    )
    return np.nan_to_num(np.concatenate([at_nodes, at_samples]))
