"""Which defect types each step can meet, in any design of a process.

This is a forward data-flow analysis over the blocks, like that of reaching definitions. It may name
a type that never gets there, but leaves out none that can: so a warning that a rate meets no defect
is always right.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from optimizer.kinds.process.blocks import parts
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.spec import Assemble, Block, Gate, Parallel, Repeat, Route
from optimizer.kinds.process.states import SEVERAL

Types = frozenset[str]
NONE: Types = frozenset()


class ReachingDefects:
    """The types that may be on an item as it comes to each step. Nothing is taken to be fixed."""

    def __init__(self, space: DesignSpace) -> None:
        self._space = space
        self._added: dict[int, Types] = {}
        self.as_work: dict[str, Types] = {}
        """For the steps that run as work."""
        self.as_check: dict[str, Types] = {}
        """For the steps that run as the check of a gate or of a route."""
        self.hidden: dict[str, Types] = {}
        """What may be on the item and not show at a step, within `sees: own` or a vote."""
        self.beyond_part: dict[str, Types] = {}
        """What may be on the item, while a step of a feeder line has only a part."""
        self._now_hidden = NONE
        self._now_beyond_part = NONE
        incoming = self._named_in(space.spec.incoming)
        self._visit(space.spec.process, incoming)
        self.anywhere = self._joined(incoming, self._added_by(space.spec.process))
        """The types that can arise at all."""

    def _visit(self, block: Block | None, present: Types) -> None:
        match block:
            case None:
                pass
            case str():
                self._note(self.as_work, block, present)
            case list():
                for part in block:
                    self._visit(part, present)
                    present = self._after(part, present)
            case Gate() if block.sees_own:
                with self._out_of_sight(present):
                    self._visit_gate(block, NONE)
            case Gate():
                self._visit_gate(block, present)
            case Repeat() if block.need is None:
                self._visit(block.do, self._after(block, present) if block.repeat > 1 else present)
            case Repeat() | Parallel() | Assemble():
                with self._out_of_sight(present, in_feeder=isinstance(block, Assemble)):
                    for _, part in parts(block):
                        self._visit(part, NONE)
            case _:
                if isinstance(block, Route):
                    self._note(self.as_check, block.test, present)
                for _, part in parts(block):
                    self._visit(part, present)

    def _visit_gate(self, gate: Gate, on_entry: Types) -> None:
        after_all = self._after(gate, on_entry)
        self._note(self.as_check, gate.check, after_all)
        if gate.on_reject == "redo":
            # The item is put back as it entered, and goes through rework and then do.
            self._visit(gate.rework, on_entry)
            self._visit(gate.do, self._after(gate.rework, on_entry))
        else:
            self._visit(gate.do, on_entry)
            self._visit(gate.rework, after_all)

    @contextmanager
    def _out_of_sight(self, present: Types, in_feeder: bool = False) -> Iterator[None]:
        """For visiting blocks that start clean, while the item may have these types."""
        before = self._now_hidden, self._now_beyond_part
        if in_feeder:
            self._now_beyond_part |= self._now_hidden | present
            self._now_hidden = NONE
        else:
            self._now_hidden |= present
        yield
        self._now_hidden, self._now_beyond_part = before

    def _note(self, role: dict[str, Types], step: str, present: Types) -> None:
        role[step] = role.get(step, NONE) | present
        self.hidden[step] = self.hidden.get(step, NONE) | self._now_hidden
        self.beyond_part[step] = self.beyond_part.get(step, NONE) | self._now_beyond_part

    def _after(self, block: Block | None, present: Types) -> Types:
        return present if block is None else self._joined(present, self._added_by(block))

    def _joined(self, present: Types, added: Types) -> Types:
        both = present | added
        return both | {SEVERAL} if self._space.spec.combine == "lumped" and len(both) > 1 else both

    def _added_by(self, block: Block) -> Types:
        if id(block) not in self._added:
            if isinstance(block, str):
                added = self._added_by_step(block)
            else:
                added = NONE.union(*(self._added_by(part) for _, part in parts(block)))
            self._added[id(block)] = added
        return self._added[id(block)]

    def _added_by_step(self, step: str) -> Types:
        added = NONE
        for variant in self._space.resolved(step):
            added |= self._named_in(variant.errors)
            for row in (variant.matrix or {}).values():
                added = added.union(*map(self._space.states.named, row))
        return added

    def _named_in(self, rates: object) -> Types:
        """A rate of 0 counts too: it is written on purpose, and a study may vary it."""
        if rates is None:
            return NONE
        return frozenset(rates if isinstance(rates, dict) else self._space.states.types)
