"""The search for nodes that already have a value: offsets tried in order of falling covariance."""

from typing import NamedTuple

import numpy as np

from gslibpy.compiled.arguments import Floats, Floats2D, Indices, Indices2D, Integers, Integers2D
from gslibpy.compiled.kernel import inlined, kernel
from gslibpy.core.anisotropy import SHORTEST_AXIS, half_widths, turned_axes
from gslibpy.core.checks import Triple
from gslibpy.core.grid import Grid
from gslibpy.core.model import Structure, VariogramModel
from gslibpy.core.nearest import octant
from gslibpy.core.quicksort import legacy_order
from gslibpy.core.search import Neighbours, Search

ALWAYS, NEVER = -1, np.iinfo(np.int32).max  # Ranks of nodes known from the start, and of no use.
_Single = np.float32


class _Probes(NamedTuple):
    strides: Integers  # Of each offset, in the padded array of ranks.
    octants: Integers
    per_octant: int


class Spiral:
    """The offsets within the search ellipsoid and within `reach` nodes along each axis."""

    def __init__(self, grid: Grid, model: VariogramModel, search: Search, reach: Integers, most: int) -> None:
        self.grid = grid
        self.offsets = _ranked_offsets(grid, model, search, reach)
        self.reach = np.abs(self.offsets).max(axis=0, initial=0)
        # A margin of unusable ranks saves every bounds check; one margin serves two opposite faces.
        self._padded = np.array(grid.counts) + self.reach
        self._margin = int(flat_strides(self.reach, self._padded))
        octants = octant(-self.offsets[:, 0], -self.offsets[:, 1], self.offsets[:, 2] < 0)
        self._probes = _Probes(flat_strides(self.offsets, self._padded), octants, search.per_octant)
        available = np.bincount(octants).clip(max=search.per_octant or None).sum()
        self.most = int(min(most, available))

    def ranks(self, known: Indices, path: Indices) -> Indices:
        """When each node gets its value, laid out for `find`."""
        plain = np.full(self.grid.size, NEVER, np.int32)
        plain[known], plain[path] = ALWAYS, np.arange(len(path), dtype=np.int32)
        ranks = np.full(self._margin + self._padded.prod(), NEVER, np.int32)
        columns, rows, levels = self.grid.counts
        ranks[self._margin :].reshape(self._padded[::-1])[:levels, :rows, :columns] = plain.reshape(
            self.grid.shape
        )
        return ranks

    def find(self, ranks: Indices, nodes: Indices) -> Neighbours:
        """For each node, the first offsets that lead to a node of lower rank."""
        places = self._margin + np.ravel_multi_index(
            np.unravel_index(nodes, self.grid.shape), self._padded[::-1]
        )
        found = Neighbours(np.zeros((len(nodes), self.most), np.int32), np.zeros(len(nodes), np.int32))
        if self.most:
            _find(self._probes, ranks, places, np.zeros(8, np.int64), *found)
        return found


def flat_strides(offsets: np.ndarray, counts: np.ndarray | tuple[int, ...]) -> Integers:
    """What x, y, z offsets add to a position in a flattened array with these counts."""
    return offsets[..., 0] + counts[0] * (offsets[..., 1] + counts[1] * offsets[..., 2])


def search_reach(grid: Grid, search: Search) -> Integers:
    """How many nodes the search ellipsoid spans from its centre along each axis."""
    spans = half_widths(search.radii, search.angles) / grid.spacing * (1 + 1e-6)
    return np.minimum(spans, np.array(grid.counts) - 1).astype(np.int64)


@inlined
def _probe(probes: _Probes, ranks: Indices, place: int, used: Integers, found: Indices) -> int:
    own, count = ranks[place], 0
    for sector in range(8):
        used[sector] = 0
    for offset in range(len(probes.strides)):
        earlier = ranks[np.uint64(place + probes.strides[offset])] < own
        if probes.per_octant and earlier:
            used[probes.octants[offset]] += 1
            earlier = used[probes.octants[offset]] <= probes.per_octant
        found[np.uint64(count)] = offset
        count += earlier
        if count == len(found):
            return count
    found[count] = 0
    return count


@kernel
def _find(
    probes: _Probes, ranks: Indices, places: Integers, used: Integers, indices: Indices2D, counts: Indices
) -> None:
    for node in range(len(places)):
        counts[node] = _probe(probes, ranks, places[node], used, indices[node])


def _ranked_offsets(grid: Grid, model: VariogramModel, search: Search, reach: Integers) -> Integers2D:
    """Order offsets by covariance, then by search distance.

    Which of two nearly equal offsets comes first decides the realization, so the keys are rounded
    to single precision step by step as GSLIB's are. The kriging itself is in double precision.
    """
    reach = np.minimum(reach, search_reach(grid, search))
    steps = [np.arange(-half, half + 1) for half in reach]
    lags = np.ix_(
        *(
            (step.astype(_Single) * _Single(size)).astype(float)
            for step, size in zip(steps, grid.spacing, strict=True)
        )
    )
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        distances = _legacy_squared(lags, search.radii, search.angles).astype(_Single)
        inside = distances <= _Single(search.radii[0]) ** 2
        covariances = np.zeros(distances.shape, _Single)
        for structure in model.structures:
            covariances += _legacy_covariance(structure, lags)
    covariances[tuple(reach)] = model.sill
    keys = _Single(1e-10) * distances[inside] - covariances[inside]
    offsets = (np.argwhere(inside) - reach)[legacy_order(keys)]
    return offsets[offsets.any(axis=1)]


def _legacy_squared(lags: tuple[np.ndarray, ...], lengths: Triple, angles: Triple) -> Floats2D:
    """Squared distances in units of the major axis, from angles in single precision."""
    azimuth, dip, roll = np.array(angles, _Single)
    turn = _Single(90 if 0 <= azimuth < 270 else 450) - azimuth
    radians = (np.array([turn, -dip, roll]) * (_Single(np.pi) / _Single(180))).astype(float)
    rotation = turned_axes(np.sin(radians).astype(_Single), np.cos(radians).astype(_Single))
    ratios = np.array(lengths, _Single) / _Single(max(lengths[0], SHORTEST_AXIS))
    rotation[1:] /= np.maximum(ratios[1:, None], SHORTEST_AXIS)
    return np.asarray(sum((row[0] * lags[0] + row[1] * lags[1] + row[2] * lags[2]) ** 2 for row in rotation))


def _legacy_covariance(structure: Structure, lags: tuple[np.ndarray, ...]) -> Floats:
    distance = np.sqrt(_legacy_squared(lags, structure.ranges, structure.angles)).astype(_Single)
    length = _Single(max(structure.ranges[0], SHORTEST_AXIS))
    scaled = distance / length
    if structure.kind == "spherical":
        shape = np.where(scaled < 1, 1 - scaled * (1.5 - 0.5 * scaled * scaled), _Single(0))
    elif structure.kind == "hole_effect":
        shape = np.cos(scaled * _Single(np.pi), dtype=float)
    else:
        shape = np.exp(
            -3 * distance / length if structure.kind == "exponential" else -3 * scaled * scaled, dtype=float
        )
    return _Single(structure.contribution) * np.nan_to_num(shape).astype(_Single)
