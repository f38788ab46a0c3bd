"""`alpha_vectors.merged` and its `Grouping` as kernels. Only `merge_sets` bears on the proof.

A set of points is an array of (row, point). Its rows are the compared entries, and then the three
that are named below.
"""

import numpy as np

from optimizer.core.arrays import Floats, Ints, Singles
from optimizer.solvers.compiled import kernel

COMPARED_ENTRIES = 24
"""Which points to group is judged on the entries in which they differ most."""
FARTHEST = 16.0
"""Differences beyond this many times the largest saving count alike, to fit single precision."""
LEAST_TOLERANCE = 1e-6
"""As a share of the largest saving: what single precision can still tell."""

SUM = -3
"""The sum of a point's compared entries."""
STRICTNESS = -2
"""One over what a point may come down."""
RANK = -1
"""It is lower for the better point."""


@kernel("void(f4[:, ::1], i8, i8, i8[::1])")
def farthest_first(points: Singles, best: int, most_groups: int, leaders: Ints) -> None:
    """Fill in `Grouping.leaders`, opening one group at a time.

    The points that still lose too much are moved to the front, which spoils `points`.
    """
    count = points.shape[1]
    sums, strictness, ranks = points[SUM], points[STRICTNESS], points[RANK]
    origins = np.empty(count, np.int32)
    joined = np.empty(count, np.int32)
    losses = np.empty(count, np.float32)
    together = np.empty(count, np.float32)
    for at in range(count):
        origins[at] = at
        joined[at] = best
        losses[at] = np.inf
    leader = best
    for _ in range(most_groups):
        group = origins[leader]
        for at in range(count):
            together[at] = 0
        for entry in range(len(points) + SUM):
            row = points[entry]
            ours = row[leader]
            for at in range(count):
                together[at] += row[at] if row[at] < ours else ours
        own_sum, own_strictness, own_rank = sums[leader], strictness[leader], ranks[leader]
        served = 0
        for at in range(count):
            loss = (own_sum - together[at]) * own_strictness
            moves = (ranks[at] >= own_rank) & (loss < losses[at])
            joined[at] = group if moves else joined[at]
            losses[at] = loss if moves else losses[at]
            served += losses[at] <= 1
        joined[leader] = group
        losses[leader] = -np.inf
        if 4 * served > count:
            kept = 0
            for at in range(count):
                leaders[origins[at]] = joined[at]
                if losses[at] > 1:
                    for entry in range(len(points)):
                        points[entry, kept] = points[entry, at]
                    origins[kept] = origins[at]
                    joined[kept] = joined[at]
                    losses[kept] = losses[at]
                    kept += 1
            count = kept
        worst = np.float32(1)
        for at in range(count):
            if losses[at] > worst:
                worst = losses[at]
                leader = at
        if worst <= 1:
            break
    for at in range(count):
        leaders[origins[at]] = joined[at]


@kernel("i8(f8[:, ::1], f8[::1], f8, f8, f4[:, ::1])")
def place_points(
    terms: Floats, weights: Floats, absolute: float, relative: float, points: Singles
) -> int:
    """Fill in a point for each row of `terms`, measured from the best, and return which that is."""
    count, width = terms.shape
    values = np.empty(count)
    best = 0
    for at in range(count):
        value = 0.0
        for term in range(width):
            value += terms[at, term] * weights[term]
        values[at] = value
        if value < values[best]:
            best = at
    savings = np.empty(width)
    spreads = np.empty(width)
    for term in range(width):
        savings[term] = spreads[term] = 0
    for at in range(count):
        strictness = 1 / (absolute + relative * (values[at] - values[best]) + 1e-100)
        for term in range(width):
            saving = (terms[best, term] - terms[at, term]) * weights[term]
            savings[term] = max(savings[term], saving)
            spreads[term] += abs(saving) * strictness
    largest_saving = 1e-100
    for term in range(width):
        largest_saving = max(largest_saving, savings[term])
    scale = 1 / largest_saving
    for at in range(count):
        distance = (values[at] - values[best]) * scale
        points[SUM, at] = 0
        points[STRICTNESS, at] = 1 / max(absolute * scale + relative * distance, LEAST_TOLERANCE)
        points[RANK, at] = distance
    for entry in range(len(points) + SUM):
        widest = 0
        for term in range(width):
            if spreads[term] > spreads[widest]:
                widest = term
        spreads[widest] = -1
        for at in range(count):
            excess = (terms[at, widest] - terms[best, widest]) * weights[widest] * scale
            points[entry, at] = min(excess, FARTHEST)
            points[SUM, at] += points[entry, at]
    return best


@kernel(
    "void(f8[:, :, ::1], f8[:, ::1], i8[::1], f8[::1], f8[::1], f8, f8, i8, f8[:, ::1], i8[::1])"
)
def merge_sets(
    slopes: Floats,
    constants: Floats,
    edges: Ints,
    least: Floats,
    typical: Floats,
    absolute: float,
    relative: float,
    most_vectors: int,
    lowest: Floats,
    new_edges: Ints,
) -> None:
    """Merge the functions of all options, (option, vector), in each range of vectors between edges.

    Each result is a row of `lowest`, with its constant first and then its slopes.
    """
    options, _, entries = slopes.shape
    weights = np.empty(1 + entries)
    weights[0] = 1
    for entry in range(entries):
        weights[1 + entry] = max(typical[entry] - least[entry], 0.0)
    new_edges[0] = 0
    for which in range(len(edges) - 1):
        count = options * (edges[which + 1] - edges[which])
        # Each function as its value at `least`, and then its slopes.
        terms = np.empty((count, 1 + entries))
        at = 0
        for option in range(options):
            for vector in range(edges[which], edges[which + 1]):
                value = constants[option, vector]
                for entry in range(entries):
                    terms[at, 1 + entry] = slopes[option, vector, entry]
                    value += slopes[option, vector, entry] * least[entry]
                terms[at, 0] = value
                at += 1
        points = np.empty((min(1 + entries, COMPARED_ENTRIES) - SUM, count), np.float32)
        leaders = np.empty(count, np.int64)
        best = place_points(terms, weights, absolute, relative, points)
        farthest_first(points, best, most_vectors, leaders)
        rows = np.empty(count, np.int64)
        for at in range(count):
            rows[at] = -1
        first = end = new_edges[which]
        for at in range(count):
            is_new = rows[leaders[at]] < 0
            if is_new:
                rows[leaders[at]] = end
                end += 1
            own = lowest[rows[leaders[at]]]
            for term in range(1 + entries):
                value = terms[at, term]
                # A NaN stays, as in NumPy's minimum: it says nothing, and drops no label.
                is_lower = is_new | (value < own[term]) | (value != value)
                own[term] = value if is_lower else own[term]
        new_edges[which + 1] = end
        for row in range(first, end):
            for entry in range(entries):
                lowest[row, 0] -= lowest[row, 1 + entry] * least[entry]
