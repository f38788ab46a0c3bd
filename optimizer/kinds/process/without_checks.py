"""The same process, in which each of some checks may be left out."""

from collections.abc import Collection

from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.spec import (
    Assemble,
    Block,
    Branch,
    Choose,
    Gate,
    Parallel,
    Repeat,
    Route,
    Step,
)

WITHOUT = 1
"""The position of the option that leaves a check out."""
NO_CHECK = "\0no check"


def choice_for(check: str) -> str:
    return f"\0with {check}"


def with_optional_checks(space: DesignSpace, checks: Collection[str]) -> DesignSpace:
    """A space with a further choice for each check. So its designs share most of their work."""
    process = _rewritten(space.spec.process, set(checks))
    steps = {**space.spec.steps, NO_CHECK: Step()}
    return space.with_spec(space.spec.model_copy(update={"process": process, "steps": steps}))


def _rewritten(block: Block, checks: set[str]) -> Block:
    def inner(part: Block | None) -> Block | None:
        return None if part is None else _rewritten(part, checks)

    def each(parts: list[Block]) -> list[Block]:
        return [_rewritten(part, checks) for part in parts]

    match block:
        case list():
            return each(block)
        case Gate():
            gate = block.model_copy(update={"do": inner(block.do), "rework": inner(block.rework)})
            # An idle gate stays, since it may hide the item's defects from its work.
            idle = Gate.model_construct(
                do=gate.do, check=NO_CHECK, on_reject="scrap", sees=gate.sees
            )
            return _optional(gate.check, gate, idle) if gate.check in checks else gate
        case Route():
            route = block.model_copy(
                update={"pass_": inner(block.pass_), "fail": inner(block.fail)}
            )
            return (
                _optional(route.test, route, route.pass_ or []) if route.test in checks else route
            )
        case Repeat():
            return block.model_copy(update={"do": inner(block.do)})
        case Branch():
            arms = [arm.model_copy(update={"do": inner(arm.do)}) for arm in block.branch]
            return block.model_copy(update={"branch": arms})
        case Parallel():
            return block.model_copy(update={"parallel": each(block.parallel)})
        case Assemble():
            return block.model_copy(update={"assemble": each(block.assemble)})
        case Choose():
            options = {name: inner(option) for name, option in block.options.items()}
            return block.model_copy(update={"options": options})
    return block


def _optional(check: str, with_it: Block, without: Block) -> Choose:
    return Choose.model_construct(
        choose=choice_for(check), options={"with": with_it, "without": without}
    )
