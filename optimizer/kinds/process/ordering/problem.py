"""A process with an `any_order` as a Problem. All the computing is that of the one with turns."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import permutations
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import UNUSED, Design
from optimizer.core.clock import Clock
from optimizer.core.domains import Domains, Listed
from optimizer.core.errors import Fault, Place, UnsupportedError, listed, quoted
from optimizer.core.goal import Goal, Limit, Metric, Values
from optimizer.core.inputs import find_inputs
from optimizer.core.labels import Labels
from optimizer.core.numbers import Given
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Method, Remarks, Request, Score, Table
from optimizer.core.results import Evaluation
from optimizer.kinds.process.enumeration import Flattened, batch_size, without_unused
from optimizer.kinds.process.ordering.turns import (
    THEN,
    Orders,
    TurnOrigin,
    names_in_order,
    order_faults,
    orders_in,
    turn_names,
    turn_picks,
    with_turns,
)
from optimizer.kinds.process.problem import FEW_BATCHES, FEW_DESIGNS, ProcessProblem
from optimizer.kinds.process.ranges import InputsWithPicks, input_places, with_range_held
from optimizer.kinds.process.spec import ProcessSpec
from optimizer.kinds.process.timing.settling import with_unsettled_designs
from optimizer.solvers.exhaustive import solve_exhaustively

DRAWINGS = ("dot", "mermaid")


@dataclass(frozen=True)
class BlockOrder(Listed):
    """Every order of some blocks, as a variant such as "a > b > c"."""

    names: tuple[str, ...]

    @classmethod
    def of(cls, names: Sequence[str]) -> "BlockOrder":
        return cls(tuple(map(THEN.join, permutations(names))), tuple(names))

    def faults(self, name: str, pick: Any) -> Iterator[Fault]:
        if sorted(names_in_order(pick)) != sorted(self.names):
            message = f"name each of {listed(self.names)} once, as in {quoted(self.variants[0])}."
            yield Fault((name,), f"got {quoted(pick)}; {message}")

    def read(self, pick: Any) -> str:
        return THEN.join(names_in_order(pick))

    def example(self, name: str) -> str:
        return f'"{name}={self.variants[0]}"'

    @cached_property
    def turns(self) -> Ints:
        """(position, turn): the block there. UNUSED picks the last row, in which all are UNUSED."""
        count = len(self.names)
        return np.array([*permutations(range(count)), [UNUSED] * count], dtype=np.intp)


class OrderedProcess(Problem[ProcessSpec]):
    """Users see one choice for each order. `reduced` has one for each turn in it."""

    spec_type = ProcessSpec
    takes_rules = True
    scores_arrays = True
    included_sections = ProcessProblem.included_sections
    kept_when_asking = ("_order_domains",)

    @cached_property
    def _orders(self) -> Orders:
        blocks = reversed(orders_in(self.spec).values())
        return {block.as_: tuple(block.any_order) for block in blocks}

    @cached_property
    def _order_domains(self) -> dict[str, BlockOrder]:
        return {name: BlockOrder.of(blocks) for name, blocks in self._orders.items()}

    @cached_property
    def _order_of_turn(self) -> dict[str, str]:
        orders = self._orders.items()
        return {turn: name for name, blocks in orders for turn in turn_names(name, len(blocks))}

    @cached_property
    def _turn_origin(self) -> TurnOrigin:
        keys: dict[str, Any] = vars(self.origin) | {"held": turn_picks(self.held, self._orders)}
        return TurnOrigin(**keys, orders_at=frozenset(orders_in(self.spec)))

    @cached_property
    def reduced(self) -> ProcessProblem:
        """The plain process that this one reduces to."""
        return ProcessProblem(with_turns(self.spec, self._orders), self._turn_origin)

    # From orders to turns, and back.

    @cached_property
    def domains(self) -> Domains:
        own = self.reduced.domains
        names = dict.fromkeys(self._order_of_turn.get(name, name) for name in own)
        return {name: self._order_domains.get(name) or own[name] for name in names}

    def _to_turns(self, design: Mapping[str, Any]) -> Design:
        return turn_picks(design, self._orders)

    def _from_turns(self, design: Design) -> Design:
        found = {}
        for name, pick in design.items():
            if (order := self._order_of_turn.get(name)) is None:
                found[name] = pick
            else:
                turns = turn_names(order, len(self._orders[order]))
                found[order] = THEN.join(design[turn] for turn in turns)
        return found

    def _turn_rows(self, designs: Ints) -> Ints:
        columns = dict(zip(self.choices, designs.T, strict=True))
        for name, domain in self._order_domains.items():
            turns = domain.turns[columns[name]].T
            columns |= zip(turn_names(name, len(turns)), turns, strict=True)
        return np.column_stack([columns[name] for name in self.reduced.choices])

    def _turn_subject(self, subject: Subject) -> Subject:
        def in_turns(design: Evaluation) -> Evaluation:
            return replace(design, choices=self._to_turns(design.choices))

        current = subject.current and in_turns(subject.current)
        return replace(subject, design=in_turns(subject.design), current=current)

    def complete(self, picks: Mapping[str, Any]) -> Design:
        # An order that is not picked is missed only once it is known to be used.
        stand_ins = {name: domain.variants[0] for name, domain in self._order_domains.items()}
        design = self._from_turns(self.reduced.complete(self._to_turns({**stand_ins, **picks})))
        return design | self.require(picks, [name for name in design if name in self._orders])

    # Checking.

    def faults(self) -> Iterator[Fault]:
        others = [*self.reduced.space.spec.factors, *self.reduced.space.step_choice.values()]
        faults = list(order_faults(self.spec, self._orders, others))
        yield from faults or self._turn_origin.once_each(self.reduced.faults())

    def warnings(self) -> Iterable[Fault]:
        return self._turn_origin.once_each(self.reduced.warnings())

    # Evaluating.

    @property
    def own_metrics(self) -> Mapping[str, Metric]:
        return self.reduced.own_metrics

    def score(self, design: Design) -> Score:
        return self.reduced.score(self._to_turns(design))

    def score_designs(self, designs: Ints) -> Values:
        return self.reduced.score_designs(self._turn_rows(designs))

    def score_all(self, fixed: Ints | None = None) -> Iterator[tuple[Ints, Values]]:
        """A choice that a design does not use counts once, at its first position."""
        template = np.full(len(self.choices), UNUSED) if fixed is None else fixed
        reduced = list(self.reduced.choices)
        # All turns of an order are used, or none.
        first_turns = {name: turn_names(name, 1)[0] for name in self._orders}
        columns = [reduced.index(first_turns.get(name, name)) for name in self.choices]
        for designs, values in super().score_all(fixed):
            is_unused = without_unused(self.reduced.space, self._turn_rows(designs))[:, columns] < 0
            is_repeat = (is_unused & (designs != np.maximum(template, 0))).any(axis=1)
            if len(rows := np.flatnonzero(~is_repeat)):
                marked = np.where(is_unused, UNUSED, designs)
                yield marked[rows], Flattened(values, (len(designs),), rows)

    def batch_size(self) -> int:
        return min(super().batch_size(), batch_size(self.reduced.space, self.reduced.by_deadline))

    def score_inputs(self, design: Design, inputs: Mapping[Place, Floats]) -> Values | None:
        if any(place[0] == "process" for place in inputs):
            return None  # Such an input stands in every turn.
        return self.reduced.score_inputs(self._to_turns(design), inputs)

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        return self.reduced.simulate(self._to_turns(design), items, seed)

    # Solving.

    @property
    def methods(self) -> Mapping[str, Method]:
        by_turns = {
            name: partial(OrderedProcess._by_turns, method=name) for name in self.reduced.methods
        }
        return by_turns | {"exhaustive": OrderedProcess._exhaustively}

    def _by_turns(self, request: Request, method: str) -> Answer:
        answer = self.reduced.methods[method](self.reduced, request)
        return replace(answer, designs=[self._from_turns(design) for design in answer.designs])

    def _exhaustively(self, request: Request) -> Answer:
        """Over the orders, since most combinations of turns are none."""
        self.reduced.require_listed_designs()
        answer = solve_exhaustively(self, request)
        answer = replace(answer, designs=[self._to_turns(design) for design in answer.designs])
        answer = with_unsettled_designs(self.reduced, self.reduced.evaluator.timer, request, answer)
        return replace(answer, designs=[self._from_turns(design) for design in answer.designs])

    def best_method(self, request: Request) -> str:
        few = min(FEW_DESIGNS, FEW_BATCHES * self.batch_size())
        return "exhaustive" if (self.design_count() or math.inf) <= few else "search"

    def default_goal(self) -> Goal | None:
        return self.reduced.default_goal()

    def default_gap(self) -> float:
        return self.reduced.default_gap()

    def money_limits(self) -> list[Limit]:
        return self.reduced.money_limits()

    def narrowed(self, name: str, pick: Any) -> ProcessSpec | None:
        return with_range_held(self.spec, name, pick)

    @cached_property
    def inputs(self) -> Mapping[Place, Given]:
        return InputsWithPicks(find_inputs(self.spec))

    @cached_property
    def input_places(self) -> Mapping[str, Place]:
        return input_places(self.spec, self.inputs)

    def quick_bound(self) -> float | None:
        return self.reduced.quick_bound()

    def follows_held(self, name: str) -> bool:
        return name in self._orders or self.reduced.follows_held(name)

    def may_be_idle(self, design: Design) -> Iterable[str]:
        names = self.reduced.may_be_idle(self._to_turns(design))
        return {self._order_of_turn.get(name, name) for name in names}

    def across(self, name: str) -> tuple[Problem[Any], str]:
        other, metric = self.reduced.across(name)
        if other is self.reduced:
            return self, metric
        spec = self.spec.model_copy(update={"percentiles": other.spec.percentiles})
        return type(self)(spec, self.origin).asking(other.goal, other.limits), metric

    # Telling.

    @property
    def labels(self) -> Labels:
        return self.reduced.labels

    def inherited(self, place: Place) -> Any:
        return self.reduced.inherited(place)

    def allowances(self) -> Mapping[str, float]:
        return self.reduced.allowances()

    def parameters_under(self, design: Design) -> dict[str, Place]:
        return self.reduced.parameters_under(self._to_turns(design))

    def parameter_sets(self, design: Design) -> list[tuple[float, dict[str, Place]]]:
        return self.reduced.parameter_sets(self._to_turns(design))

    def outcome_columns(self, values: Values) -> Mapping[str, Floats]:
        return self.reduced.outcome_columns(values)

    def remarks(self, design: Design, score: Score) -> Remarks:
        return self.reduced.remarks(self._to_turns(design), score)

    def conflict_remarks(self, conflict: Sequence[Limit], clock: Clock) -> Remarks:
        return self.reduced.conflict_remarks(conflict, clock)

    def explain(self, design: Design) -> Remarks:
        return self.reduced.explain(self._to_turns(design))

    def charts(self, subject: Subject) -> Iterator[Chart]:
        return self.reduced.charts(self._turn_subject(subject))

    def plan(self, subject: Subject) -> Table | None:
        return self.reduced.plan(self._turn_subject(subject))

    def exports(self) -> Mapping[str, Callable[[Design | None], str]]:
        def text(file_format: str, design: Design | None) -> str:
            if design is None and file_format in DRAWINGS:
                example = self.domains[name := next(iter(self._orders))].example(name)
                raise UnsupportedError(
                    f"A drawing shows an any_order in one order. Pick a design: --pick {example}."
                )
            return self.reduced.exports()[file_format](design and self._to_turns(design))

        return {file_format: partial(text, file_format) for file_format in self.reduced.exports()}
