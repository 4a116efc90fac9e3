"""Kriging weights for many targets at once.

The engine sees only geometry: where each target's neighbours lie relative to it, and which
constraints the weights must meet. Simple kriging has none, ordinary kriging has one, and every
polynomial or external drift term is one more.
"""

from typing import NamedTuple

import numpy as np

from gslibpy.compiled.arguments import Floats, Floats2D, Floats3D, Indices, Indices2D
from gslibpy.compiled.kernel import inlined, kernel
from gslibpy.compiled.lanes import LANES, at_differences, lane_rows, load, spread, store
from gslibpy.core.covariance import ModelArrays, covariances, map_point
from gslibpy.core.solver import Systems, allocate_systems, right_side, row_start, solve

POINT = np.zeros((1, 3))


class Constraints(NamedTuple):
    """Sums that the weights must reproduce. The first term is the constant, if there is any."""

    at_neighbours: Floats3D  # (target, term, neighbour)
    at_targets: Floats2D  # (target, term)
    counts: Indices  # How many of the terms each target uses.


class Weights(NamedTuple):
    """The solution of each target's system."""

    weights: Floats2D  # (target, neighbour), zero beyond the target's neighbours.
    explained: Floats  # The target's own variance less this is the kriging variance.
    lagrange: Floats  # The part of `explained` that the constraints contribute.
    redundant: Indices2D  # (target, 2): neighbours and constraints left out as singular.


class _Scratch(NamedTuple):
    systems: Systems
    mapped: Floats2D
    gathered: Floats2D
    lags: Indices2D


def targets_per_batch(neighbours: int) -> int:
    """Enough targets to hide the cost of a call, and of waking a thread, yet few enough to be brief."""
    return int(np.clip(min(2**19 // (neighbours + 1), 2**32 // (neighbours + 1) ** 3), LANES, 16384))


def unconstrained(targets: int) -> Constraints:
    """The constraints of simple kriging."""
    return Constraints(np.empty((targets, 0, 0)), np.empty((targets, 0)), np.zeros(targets, np.int32))


def unbiased(at_neighbours: Floats3D, at_targets: Floats2D) -> Constraints:
    """Weights that sum to one and reproduce each drift term.

    The terms are measured from their value at the target, which changes nothing but the rounding.
    """
    targets, terms, width = at_neighbours.shape
    rows, sums = np.ones((targets, terms + 1, width)), np.zeros((targets, terms + 1))
    np.subtract(at_neighbours, at_targets[:, :, None], out=rows[:, 1:])
    sums[:, 0] = 1
    return Constraints(rows, sums, np.full(targets, terms + 1, np.int32))


def solve_scattered(
    model: ModelArrays,
    offsets: Floats3D,
    counts: Indices,
    constraints: Constraints,
    tolerance: float,
    support: Floats2D = POINT,
) -> Weights:
    """Weights for neighbours at `offsets` (target, neighbour, 3), which must be finite throughout.

    `support` holds the points that stand for a target; with none, the weights estimate the trend.
    """
    scratch, result = _allocate(offsets.shape[:2], constraints, len(model.kinds))
    _solve_scattered(model, offsets, counts, constraints, tolerance, support, scratch, result)
    return result


def solve_tabulated(
    table: Floats, lags: Indices2D, counts: Indices, constraints: Constraints, tolerance: float
) -> Weights:
    """Weights for neighbours on a lattice, where `table[centre + a - b]` is the covariance of lags a and b."""
    scratch, result = _allocate(lags.shape, constraints, 0)
    _solve_tabulated(table, lags, counts, constraints, tolerance, scratch, result)
    return result


def _allocate(shape: tuple[int, ...], constraints: Constraints, structures: int) -> tuple[_Scratch, Weights]:
    targets, width = shape
    systems = allocate_systems(width + constraints.at_targets.shape[1])
    scratch = _Scratch(
        systems,
        lane_rows(3 * structures * (width + 1)),
        lane_rows(3 * width + 1),
        np.empty((width + 1, LANES), np.int32),
    )
    return scratch, Weights(
        np.empty(shape), np.empty(targets), np.empty(targets), np.empty((targets, 2), np.int32)
    )


@inlined
def _target(first: int, lane: int, counts: Indices) -> int:
    """The target in a lane; spare lanes repeat the last one."""
    return min(first + lane, len(counts) - 1)


@inlined
def _most_neighbours(counts: Indices, first: int) -> int:
    most = 0
    for lane in range(LANES):
        most = max(most, counts[_target(first, lane, counts)])
    return most


@inlined
def _fill_neighbours(
    model: ModelArrays, offsets: Floats3D, counts: Indices, first: int, size: int, scratch: _Scratch
) -> None:
    """The covariances among the neighbours."""
    systems, mapped, gathered, _ = scratch
    for lane in range(LANES):
        target = _target(first, lane, counts)
        for row in range(size):
            for axis in range(3):
                gathered[3 * row + axis, lane] = offsets[target, row, axis]
    for row in range(size):
        x, y, z = load(gathered, 3 * row), load(gathered, 3 * row + 1), load(gathered, 3 * row + 2)
        map_point(model, x, y, z, mapped, row)
        covariances(model, mapped, row, row, model.sill, systems.triangle, row_start(row))
        store(systems.triangle, row_start(row) + row, spread(model.sill))


@inlined
def _fill_target(model: ModelArrays, support: Floats2D, size: int, right: int, scratch: _Scratch) -> None:
    """The mean covariance between each neighbour and the target's points, from row `right` on."""
    systems, mapped, gathered, _ = scratch
    at_zero = model.sill if len(support) == 1 else model.sill - model.nugget
    for row in range(size):
        store(systems.triangle, right + row, spread(0.0))
    for point in range(len(support)):
        x, y, z = spread(support[point, 0]), spread(support[point, 1]), spread(support[point, 2])
        map_point(model, x, y, z, mapped, size)
        covariances(model, mapped, size, size, at_zero, gathered, 0)
        for row in range(size):
            share = load(gathered, row) * (1.0 / len(support))
            store(systems.triangle, right + row, load(systems.triangle, right + row) + share)


@inlined
def _fill_constraints(
    constraints: Constraints, counts: Indices, first: int, size: int, systems: Systems
) -> None:
    """The constraints' rows, and which equations each lane uses."""
    terms = constraints.at_targets.shape[1]
    for lane in range(LANES):
        target = _target(first, lane, counts)
        for row in range(size):
            systems.active[row, lane] = row < counts[target]
        for term in range(terms):
            start = row_start(size + term)
            for row in range(size):
                systems.triangle[start + row, lane] = constraints.at_neighbours[target, term, row]
            for row in range(size, size + term + 1):
                systems.triangle[start + row, lane] = 0.0
            systems.triangle[right_side(size + terms) + size + term, lane] = constraints.at_targets[
                target, term
            ]
            systems.active[size + term, lane] = term < constraints.counts[target]


@inlined
def _record(
    systems: Systems, constraints: Constraints, counts: Indices, first: int, size: int, result: Weights
) -> None:
    """Copy each lane's solution to its target."""
    for lane in range(min(LANES, len(counts) - first)):
        target = first + lane
        used = 0.0
        for row in range(size):
            result.weights[target, row] = systems.solution[row, lane]
            used += systems.active[row, lane]
        for row in range(size, result.weights.shape[1]):
            result.weights[target, row] = 0.0
        result.redundant[target, 0] = counts[target] - used
        used, lagrange = 0.0, 0.0
        for term in range(constraints.counts[target]):
            lagrange += systems.solution[size + term, lane] * constraints.at_targets[target, term]
            used += systems.active[size + term, lane]
        result.redundant[target, 1] = constraints.counts[target] - used
        result.lagrange[target] = lagrange


@inlined
def _finish(
    constraints: Constraints,
    counts: Indices,
    first: int,
    size: int,
    tolerance: float,
    scratch: _Scratch,
    result: Weights,
) -> None:
    """Constrain, solve and record systems whose covariances are in place."""
    _fill_constraints(constraints, counts, first, size, scratch.systems)
    store(scratch.gathered, 0, solve(scratch.systems, size + constraints.at_targets.shape[1], tolerance))
    _record(scratch.systems, constraints, counts, first, size, result)
    for lane in range(min(LANES, len(counts) - first)):
        result.explained[first + lane] = scratch.gathered[0, lane]


@kernel
def _solve_scattered(
    model: ModelArrays,
    offsets: Floats3D,
    counts: Indices,
    constraints: Constraints,
    tolerance: float,
    support: Floats2D,
    scratch: _Scratch,
    result: Weights,
) -> None:
    for first in range(0, len(counts), LANES):
        size = _most_neighbours(counts, first)
        _fill_neighbours(model, offsets, counts, first, size, scratch)
        _fill_target(model, support, size, right_side(size + constraints.at_targets.shape[1]), scratch)
        _finish(constraints, counts, first, size, tolerance, scratch, result)


@kernel
def _solve_tabulated(
    table: Floats,
    lags: Indices2D,
    counts: Indices,
    constraints: Constraints,
    tolerance: float,
    scratch: _Scratch,
    result: Weights,
) -> None:
    triangle, centre, own = scratch.systems.triangle, len(table) >> 1, scratch.lags
    for first in range(0, len(counts), LANES):
        size = _most_neighbours(counts, first)
        for lane in range(LANES):
            for row in range(size):
                own[row, lane] = lags[_target(first, lane, counts), row]
            own[size, lane] = 0
        right = right_side(size + constraints.at_targets.shape[1])
        for row in range(size + 1):
            start = row_start(row) if row < size else right
            for column in range(row):
                store(triangle, start + column, at_differences(table, centre, own, row, column))
            store(triangle, start + row, spread(table[centre]))
        _finish(constraints, counts, first, size, tolerance, scratch, result)
