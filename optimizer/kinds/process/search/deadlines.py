"""Goals and limits that need the distribution of time, as deadlines for a chain.

A limit on a percentile is a deadline too: `time_p95` is at most t if and only if 95% of the items
are delivered by t. A goal or a limit that rewards lateness gets no track, and so prunes nothing.
"""

from collections.abc import Sequence
from dataclasses import replace

from optimizer.core.goal import Limit, complement
from optimizer.kinds.process.blocks import in_sequence
from optimizer.kinds.process.evaluation.time_metrics import BY_DEADLINE, percentile_share
from optimizer.kinds.process.search.builder import ChainBuilder
from optimizer.kinds.process.search.frames import VectorFrame
from optimizer.kinds.process.search.sums import LinearSum
from optimizer.kinds.process.search.tracks import Deadline, TrackBuilder
from optimizer.kinds.process.search.unrolling import unroll
from optimizer.kinds.process.spec import Block
from optimizer.kinds.process.timing.lattice import TRANSFORM_ERROR
from optimizer.solvers.chain.links import GOAL, Chain
from optimizer.solvers.chain.params import SearchParams
from optimizer.solvers.chain.timed.links import with_tracks
from optimizer.solvers.cutoff import rounded_down


def deadline_limits(
    limits: Sequence[Limit], deadline: float | None
) -> tuple[list[Limit], list[float | None]]:
    """The limits as the chain's rows take them, and the deadline of each. `deadline` is the
    model's."""
    rows = []
    times = []
    for limit in limits:
        time = deadline
        if limit.side == "max" and (share := percentile_share(limit.metric)):
            time = limit.bound
            limit = Limit("on_time", "min", share, probability=True)
        rows.append(limit)
        times.append(time)
    return rows, times


def deadlines_of(
    sums: Sequence[LinearSum], times: Sequence[float | None], product: str | None, share: float
) -> list[Deadline]:
    """The lateness of one product that the rows of these sums leave out."""
    deadlines = []
    for row, (total, time) in enumerate(zip(sums, times, strict=True)):
        for name in BY_DEADLINE:
            signs = {complement(name): 1, name: -1}
            terms = total.of_product(product, share)
            weights = [signs[key] * weight for key, weight in terms if key in signs]
            # A term that rewards lateness has its own stand-in, and needs no track.
            weight = sum(weight for weight in weights if weight > 0)
            if weight > 0 and time is not None:
                is_clean = name == "clean_on_time"
                deadlines.append(Deadline(row, rounded_down(weight), time, is_clean))
    return deadlines


def timed_params(params: SearchParams) -> SearchParams:
    """The tuning for a builder whose chain is to have tracks."""
    most_options = min(params.most_options, params.most_timed_options)
    # Copies in lockstep would take no time on a track.
    return replace(params, most_options=most_options, most_censuses=0)


def add_timed_links(builder: ChainBuilder) -> None:
    """Add the links of the process, with each block that leaves no choice joined to the next.

    Without deadlines, links are joined afterwards. Here that would lose their delays.
    """
    groups: list[list[Block]] = [[]]
    for block in in_sequence(builder.space.spec.process):
        if not builder.can_list(builder.space.choices_in(block)):
            groups += [[block], []]
            continue
        groups[-1].append(block)
        if builder.open_choices(block):
            groups.append([])
    blocks: list[Block] = [own[0] if len(own) == 1 else own for own in groups if own]
    small = [block for block in blocks if builder.can_list(builder.space.choices_in(block))]
    builder.prepare(small)
    for block in blocks:
        if any(block is own for own in small):
            builder.add_block(block, VectorFrame())
        else:
            unroll(builder, block, VectorFrame())


def with_deadlines(
    chain: Chain,
    kept_rows: list[int],
    products: Sequence[tuple[ChainBuilder, Chain, Sequence[Deadline]]],
) -> Chain | None:
    """The chain with a track for each deadline of each product's chain; None if there is none."""
    tracks = []
    offsets = chain.offsets.copy()
    for builder, own_chain, deadlines in products:
        for deadline in deadlines:
            if deadline.row not in kept_rows or (deadline.row == GOAL and not chain.bounds_goal):
                continue
            deadline = replace(deadline, row=kept_rows.index(deadline.row))
            track = TrackBuilder(own_chain, builder, deadline).track()
            if track is None:
                continue
            tracks.append(track)
            # The evaluator's chances have this error. A design that it may accept must reach it,
            # and designs whose goals differ by less are ties, or a plateau would have no end.
            error = deadline.weight * TRANSFORM_ERROR
            offsets[deadline.row] += error if deadline.row == GOAL else -2 * error
    return with_tracks(replace(chain, offsets=offsets), tracks) if tracks else None
