"""Whole numbers that depend on factors: `repeat`, `need` and `max_checks`.

They decide the shape of a computation, which the designs in an array must share. So such a block is
rewritten as a choice between blocks, one for each level, whose choice is the factor itself.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from optimizer.core.errors import Fault, Place, listed
from optimizer.core.inputs import with_inputs
from optimizer.core.numbers import Given
from optimizer.kinds.process.blocks import TOP, parts, walk
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block, Choose

COUNTS = ("repeat", "need", "max_checks")
MOST_COMBINATIONS = 1000
"""The most combinations of levels that the counts of one block may depend on."""


class ByLevel(Choose):
    """A block as it is under each level of a factor."""


def counts_of(block: Block) -> dict[Place, Given]:
    numbers = ((key, getattr(block, key, None)) for key in COUNTS)
    return {(key,): number for key, number in numbers if isinstance(number, Given)}


def count_faults(space: DesignSpace) -> Iterator[Fault]:
    """The blocks of the process as it is written that cannot be rewritten."""
    for place, block in walk(space.spec.process) if space.spec.factors else ():
        factors = space.factors_of(list(counts_of(block).values()))
        if math.prod(len(space.spec.factors[name]) for name in factors) > MOST_COMBINATIONS:
            message = f"its counts depend on over {MOST_COMBINATIONS:,} combinations of levels."
            yield Fault(place, f"{message} Use fewer.")


def with_plain_counts(space: DesignSpace, block: Block) -> Block:
    """The block with no count that depends on a factor. It is the same object if it had none."""
    inner = {place: with_plain_counts(space, part) for place, part in parts(block)}
    changed = {place: inner[place] for place, part in parts(block) if inner[place] is not part}
    block = with_inputs(block, changed)
    counts = counts_of(block)
    factors = space.factors_of(list(counts.values()))
    built: dict[tuple[float, ...], Block] = {}

    def under(picks: dict[str, int]) -> Block:
        if len(picks) < len(factors):
            factor = factors[len(picks)]
            levels = enumerate(space.spec.factors[factor])
            options = {level: under(picks | {factor: at}) for at, level in levels}
            return ByLevel.model_construct(choose=factor, options=options)
        values = tuple(map(float, map(Setting(space, picks).number, counts.values())))
        if values not in built:
            pairs = zip(counts.items(), values, strict=True)
            built[values] = with_inputs(block, {p: c.range.given(v) for (p, c), v in pairs})
        return built[values]

    return under({}) if factors else block


def at_written_places(
    process: Block, faults: Iterable[Fault], says_levels: bool
) -> Iterator[Fault]:
    """The faults of a rewritten process, each once, at their places in the model."""
    rewritten = {place: block for place, block in walk(process) if isinstance(block, ByLevel)}
    seen = set()
    for fault in faults:
        place = fault.place
        if not rewritten or place[: len(TOP)] != TOP:
            yield fault
            continue
        depths = [depth for depth in range(len(place) - 1) if place[:depth] in rewritten]
        levels = [f"{rewritten[place[:depth]].choose} = {place[depth + 1]}" for depth in depths]
        added = {*depths, *(depth + 1 for depth in depths)}
        written = tuple(key for depth, key in enumerate(place) if depth not in added)
        if written not in seen:
            seen.add(written)
            cause = f"with {listed(levels)}: " if levels and says_levels else ""
            yield replace(fault, place=written, message=cause + fault.message)
