"""Walking the tree of blocks."""

from collections.abc import Callable, Iterator

from optimizer.core.errors import Place
from optimizer.kinds.process.spec import (
    AnyOrder,
    Assemble,
    Block,
    Branch,
    Choose,
    Gate,
    Parallel,
    Repeat,
    Route,
)

TOP: Place = ("process",)


def parts(block: Block) -> list[tuple[Place, Block]]:
    """The blocks directly inside a block, each with its place there. A check is no block."""
    found: list[tuple[Place, Block | None]] = []
    match block:
        case str():
            return []
        case list():
            found = [((index,), part) for index, part in enumerate(block)]
        case Gate():
            found = [(("do",), block.do), (("rework",), block.rework)]
        case Repeat():
            found = [(("do",), block.do)]
        case Branch():
            found = [(("branch", index, "do"), arm.do) for index, arm in enumerate(block.branch)]
        case Parallel():
            found = [(("parallel", index), part) for index, part in enumerate(block.parallel)]
        case Route():
            found = [(("pass",), block.pass_), (("fail",), block.fail)]
        case Choose():
            found = [(("options", name), part) for name, part in block.options.items()]
        case Assemble():
            found = [(("assemble", index), line) for index, line in enumerate(block.assemble)]
        case AnyOrder():
            found = [(("any_order", name), part) for name, part in block.any_order.items()]
    return [(place, part) for place, part in found if part is not None]


def walk(block: Block, place: Place = TOP) -> Iterator[tuple[Place, Block]]:
    """Every block with its place, from the innermost outwards."""
    for inner, part in parts(block):
        yield from walk(part, place + inner)
    yield place, block


def used_blocks(
    block: Block, picked: Callable[[str], str], place: Place = TOP
) -> Iterator[tuple[Place, Block]]:
    """As `walk`, for the one design in which each `choose` takes the option that is `picked`."""
    for inner, part in parts(block):
        if not isinstance(block, Choose) or inner[-1] == picked(block.choose):
            yield from used_blocks(part, picked, place + inner)
    yield place, block


def place_of(process: Block, block: Block) -> Place:
    """Where this very block stands in a process."""
    return next(place for place, other in walk(process) if other is block)


def has_parallel(block: Block) -> bool:
    """Whether a block is parallel work, or holds any."""
    return any(isinstance(part, Parallel) for _, part in walk(block))


def scrapping_gates(block: Block, place: Place = TOP) -> Iterator[tuple[Place, Gate]]:
    """The gates that can scrap the item. Those of a feeder line scrap only its part."""
    if not isinstance(block, Assemble):
        for inner, part in parts(block):
            yield from scrapping_gates(part, place + inner)
    if isinstance(block, Gate) and block.scraps:
        yield place, block


def may_scrap(block: Block) -> bool:
    return any(scrapping_gates(block))


def steps_in(block: Block) -> list[str]:
    """The steps that a block may run, each once."""
    steps = (own_step(part) for _, part in walk(block))
    return list(dict.fromkeys(step for step in steps if step is not None))


def own_step(block: Block) -> str | None:
    """The step that a block itself runs, as work or as its check."""
    if isinstance(block, str):
        return block
    if isinstance(block, Gate):
        return block.check
    return block.test if isinstance(block, Route) else None


def in_sequence(block: Block | None) -> list[Block]:
    """A block as the blocks that it runs one after the other."""
    if isinstance(block, list):
        return [item for part in block for item in in_sequence(part)]
    return [] if block is None else [block]


def copies(block: Repeat | Parallel) -> list[Block]:
    """The blocks that vote."""
    return block.parallel if isinstance(block, Parallel) else [block.do] * block.repeat


def needed(block: Repeat | Parallel) -> int:
    """How many copies must be free of a defect type to keep it off the item."""
    count = len(block.parallel) if isinstance(block, Parallel) else block.repeat
    if isinstance(block.need, int):
        return int(block.need)
    by_word = {"all": count, "any": 1, "majority": count // 2 + 1}
    return by_word[block.need or "all"]


def describe(block: Block) -> str:
    """A block in a few words."""
    match block:
        case str():
            return block
        case list():
            return f"sequence of {len(block)}" if block else "nothing"
        case Gate():
            return f"check {block.check}, {block.on_reject}"
        case Repeat():
            return f"repeat {block.repeat}" + (f", need {block.need}" if block.need else "")
        case Branch():
            return f"branch of {len(block.branch)}"
        case Parallel():
            return f"parallel of {len(block.parallel)}, need {block.need}"
        case Route():
            return f"test {block.test}"
        case Assemble():
            return f"assemble {len(block.assemble)}"
        case AnyOrder():
            return f"{len(block.any_order)} in any order"
    return f"choose {block.choose}"
