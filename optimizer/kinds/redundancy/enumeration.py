"""A redundancy model as one pick per subsystem, so that the shared solvers can take it."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Listed
from optimizer.core.goal import Goal, Metric, Values
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Method, Request, Score
from optimizer.kinds.redundancy.configurations import Options, design_at
from optimizer.kinds.redundancy.spec import RedundancySpec
from optimizer.kinds.redundancy.standard_form import Question
from optimizer.solvers.exhaustive import solve_exhaustively
from optimizer.solvers.shortlist import Shortlist

if TYPE_CHECKING:
    from optimizer.kinds.redundancy.problem import RedundancyProblem


class Menu(Problem[RedundancySpec]):
    """A variant is an option, named by its counts: `2+0+1`."""

    scores_arrays = True

    def __init__(self, whole: "RedundancyProblem", options: Sequence[Options]) -> None:
        super().__init__(whole.spec, whole.origin)
        self.whole, self.options = whole, options

    @cached_property
    def domains(self) -> Domains:
        return {
            entry.name: Listed(
                tuple("+".join(map(str, counts)) for counts in entry.counts.tolist())
            )
            for entry in self.options
        }

    @property
    def metrics(self) -> Mapping[str, Metric]:
        return self.whole.metrics

    @property
    def methods(self) -> Mapping[str, Method]:
        return self.whole.methods

    def default_goal(self) -> Goal:
        return self.whole.default_goal()

    @cached_property
    def uses(self) -> list[dict[str, Any]]:
        """For each subsystem, what each option takes of each resource."""
        return [
            self.whole.uses(entry.name, dict(zip(entry.types, entry.counts.T, strict=True)))
            for entry in self.options
        ]

    def counts_of(self, design: Design) -> Design:
        return design_at(self.options, self.positions(design).tolist(), list(self.spec.subsystems))

    def score(self, design: Design) -> Score:
        return self.whole.score(self.counts_of(design))

    def score_designs(self, designs: Ints) -> Values:
        picks = list(zip(self.options, self.uses, designs.T, strict=True))
        chances = [(entry.works[rows], entry.fails[rows]) for entry, _, rows in picks]
        totals = {
            name: np.sum([use[name][rows] for _, use, rows in picks], axis=0)
            for name in self.uses[0]
        }
        return self.whole.risk_values(*self.whole.diagram.outcome(chances)) | totals

    def hand_over(self, answer: Answer, shortlist: Shortlist) -> float:
        """Put an answer's designs on the shortlist, and return the least total not ruled out."""
        assert self.goal is not None
        accepted = [shortlist.offer(self.counts_of(design)) for design in answer.designs]
        if answer.proved and all(accepted):
            return math.inf
        linear = self.goal.linear()
        return -math.inf if answer.bound is None else linear.sign * (answer.bound - linear.offset)


def score_every_option(
    problem: "RedundancyProblem",
    question: Question,
    options: Sequence[Options],
    shortlist: Shortlist,
    request: Request,
) -> float:
    menu = Menu(problem, options)
    return menu.hand_over(solve_exhaustively(menu, request), shortlist)
