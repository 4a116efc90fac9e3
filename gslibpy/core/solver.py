"""Solve eight small symmetric systems at once, by LDL' factorization without pivoting.

A system is stored as its lower triangle, row after row, with the right-hand side as one more row.
Covariances come first and constraints last, an order that needs no pivoting. An equation is left
out, with a solution of zero, by taking the reciprocal of its pivot as zero. That serves for the
padding of lanes with fewer equations and for equations that repeat earlier ones.
"""

from typing import NamedTuple

from gslibpy.compiled.arguments import Floats2D
from gslibpy.compiled.kernel import inlined
from gslibpy.compiled.lanes import Lanes, absolute, lane_rows, load, spread, store, where_below

_TOGETHER = 4  # Rows eliminated in one loop, to keep that many sums in registers.


class Systems(NamedTuple):
    """Storage for one system in each lane."""

    triangle: Floats2D
    active: Floats2D  # 1 for an equation in use and 0 for padding; solving zeroes redundant ones.
    reciprocals: Floats2D
    solution: Floats2D


def allocate_systems(equations: int) -> Systems:
    """Room for systems of up to this many equations."""
    triangle = lane_rows(row_start(equations + _TOGETHER))
    return Systems(triangle, lane_rows(equations), lane_rows(equations), lane_rows(equations))


@inlined
def row_start(row: int) -> int:
    """Where a row begins in the triangle."""
    return row * (row + 1) >> 1


@inlined
def _eliminate_column(triangle: Floats2D, multipliers: Floats2D, column: int, last_row: int) -> None:
    """Subtract the effect of all earlier columns from the entries below a pivot."""
    row = column + 1
    while row < last_row:  # The last group may run into the spare rows, which are never read.
        a, b, c, d = row_start(row), row_start(row + 1), row_start(row + 2), row_start(row + 3)
        first, second = load(triangle, a + column), load(triangle, b + column)
        third, fourth = load(triangle, c + column), load(triangle, d + column)
        for earlier in range(column):
            multiplier = load(multipliers, earlier)
            first -= multiplier * load(triangle, a + earlier)
            second -= multiplier * load(triangle, b + earlier)
            third -= multiplier * load(triangle, c + earlier)
            fourth -= multiplier * load(triangle, d + earlier)
        store(triangle, a + column, first)
        store(triangle, b + column, second)
        store(triangle, c + column, third)
        store(triangle, d + column, fourth)
        row += _TOGETHER
    if row == last_row:
        a = row_start(row)
        first = load(triangle, a + column)
        for earlier in range(column):
            first -= load(multipliers, earlier) * load(triangle, a + earlier)
        store(triangle, a + column, first)


@inlined
def _factorize(systems: Systems, size: int, tolerance: float) -> None:
    """Overwrite the triangle with L D. A pivot that cancels to within `tolerance` is redundant."""
    triangle, active, reciprocals, multipliers = systems
    for column in range(size):
        start = row_start(column)
        pivot, magnitude = load(triangle, start + column), spread(0.0)
        for earlier in range(column):
            entry = load(triangle, start + earlier)
            multiplier = entry * load(reciprocals, earlier)
            store(multipliers, earlier, multiplier)
            pivot -= entry * multiplier
            magnitude += absolute(entry * multiplier)
        usable = where_below(tolerance * magnitude, absolute(pivot), load(active, column), 0.0)
        store(active, column, usable)
        store(reciprocals, column, where_below(0.0, usable, 1.0 / pivot, 0.0))
        _eliminate_column(triangle, multipliers, column, size)


@inlined
def solve(systems: Systems, size: int, tolerance: float) -> Lanes:
    """Fill in the solution, and return its product with the right-hand side."""
    _factorize(systems, size, tolerance)
    triangle, _, reciprocals, solution = systems
    right = row_start(size)
    product = spread(0.0)
    for row in range(size):
        entry = load(triangle, right + row)
        product += entry * entry * load(reciprocals, row)
    for row in range(size - 1, -1, -1):
        unknown = load(triangle, right + row) * load(reciprocals, row)
        store(solution, row, unknown)
        start = row_start(row)
        for earlier in range(row):
            remaining = load(triangle, right + earlier) - unknown * load(triangle, start + earlier)
            store(triangle, right + earlier, remaining)
    return product
