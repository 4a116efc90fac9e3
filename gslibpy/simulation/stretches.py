"""The loop of sequential Gaussian simulation.

Threads turn stretches of the path into weights. Only the weighted sums, which are cheap, follow the
path in order.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from gslibpy.compiled.arguments import Floats, Floats2D, Indices, Indices2D
from gslibpy.compiled.kernel import kernel
from gslibpy.compiled.threads import ordered_map, slices
from gslibpy.core.progress import report_progress
from gslibpy.simulation.neighbourhoods import Neighbourhoods, PathSearch
from gslibpy.simulation.spiral import Ranks


class Conditionals(NamedTuple):
    """Each node's distribution: its mean is a weighted sum of its sources and of any collocated value."""

    weights: Floats2D
    deviation: Floats
    secondary_weight: Floats | None
    events: dict[str, int]


Rule = Callable[[Neighbourhoods], Conditionals]


class Walk(NamedTuple):
    """All that is particular to one realization."""

    path: Indices
    ranks: Ranks
    normals: Callable[[slice], Floats]  # For a stretch of the path.
    secondary: Floats | None = None


class _Stretch(NamedTuple):
    nodes: Indices
    sources: Indices2D
    weights: Floats2D
    addends: Floats
    events: dict[str, int]
    covered: float  # The share of the path that is done after this stretch.


def follow_walks(
    search: PathSearch,
    rule: Rule,
    walks: Iterable[Walk],
    count: int,
    initial: Floats,
    report: dict[str, float],
) -> Iterator[Floats]:
    """For each of `count` walks, `initial` with the nodes of the path filled in."""

    def solve(task: tuple[Walk, slice]) -> _Stretch:
        walk, piece = task
        found = search.find(walk.ranks, walk.path[piece])
        weights, deviation, secondary_weight, events = rule(found)
        addends = deviation * walk.normals(piece)
        if walk.secondary is not None and secondary_weight is not None:
            addends += secondary_weight * walk.secondary[found.nodes]
        covered = piece.stop / len(walk.path) if len(walk.path) else 1.0
        return _Stretch(found.nodes, found.sources, weights, addends, events, covered)

    tasks = (
        (walk, piece) for walk in walks for piece in slices(len(walk.path), search.batch) or [slice(0, 0)]
    )
    values, finished, events = initial.copy(), 0, Counter[str]()
    for stretch in ordered_map(solve, tasks):
        _follow(stretch.nodes, stretch.sources, stretch.weights, stretch.addends, values)
        events.update(stretch.events)
        report_progress((finished + stretch.covered) / count)
        if stretch.covered == 1:
            report.update(events)
            yield values
            values, finished = initial.copy(), finished + 1


@kernel
def _follow(nodes: Indices, sources: Indices2D, weights: Floats2D, addends: Floats, values: Floats) -> None:
    for row in range(len(nodes)):
        total = addends[row]
        for slot in range(sources.shape[1]):
            total += weights[row, slot] * values[sources[row, slot]]
        values[nodes[row]] = total
