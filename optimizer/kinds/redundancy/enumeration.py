"""A redundancy model as one listed choice per subsystem, so that the shared solvers can take it."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Listed
from optimizer.core.goal import Goal, Metric, Values
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Method, Score
from optimizer.kinds.redundancy.configurations import Configurations, design_at
from optimizer.kinds.redundancy.spec import RedundancySpec
from optimizer.kinds.redundancy.task import RedundancyTask
from optimizer.solvers.exhaustive import solve_exhaustively


class ConfigurationProblem(Problem[RedundancySpec]):
    """Each variant is a configuration, named by its counts: `2+0+1`."""

    scores_arrays = True

    def __init__(self, task: RedundancyTask, layers: Sequence[Configurations]) -> None:
        super().__init__(task.problem.spec, task.problem.origin)
        self.task = task
        self.layers = layers

    @cached_property
    def domains(self) -> Domains:
        domains = {}
        for layer in self.layers:
            names = ("+".join(map(str, counts)) for counts in layer.counts.tolist())
            domains[layer.name] = Listed(tuple(names))
        return domains

    @property
    def own_metrics(self) -> Mapping[str, Metric]:
        return self.task.problem.own_metrics

    @property
    def methods(self) -> Mapping[str, Method]:
        return self.task.problem.methods

    def default_goal(self) -> Goal | None:
        return self.task.problem.default_goal()

    def score(self, design: Design) -> Score:
        return self.task.problem.score(self._counts_of(design))

    def score_designs(self, designs: Ints) -> Values:
        picked = list(zip(self.layers, self._uses, designs.T, strict=True))
        chances = [(layer.works[rows], layer.fails[rows]) for layer, _, rows in picked]
        totals = {
            name: np.sum([uses[name][rows] for _, uses, rows in picked], axis=0)
            for name in self._uses[0]
        }
        return self.task.evaluator.risk_values(*self.task.diagram.outcome(chances)) | totals

    def hand_over(self, answer: Answer) -> float:
        """Put an answer's designs on the shortlist, and return the least total not ruled out."""
        accepted = [self.task.shortlist.offer(self._counts_of(design)) for design in answer.designs]
        if answer.proved and all(accepted):
            return math.inf
        linear = self.task.goal.linear()
        return -math.inf if answer.bound is None else linear.sign * (answer.bound - linear.offset)

    @cached_property
    def _uses(self) -> list[dict[str, Any]]:
        """For each subsystem, what each configuration takes of each resource."""
        uses = []
        for layer in self.layers:
            counts = dict(zip(layer.types, layer.counts.T, strict=True))
            uses.append(self.task.evaluator.uses(layer.name, counts))
        return uses

    def _counts_of(self, design: Design) -> Design:
        return design_at(self.layers, self.positions(design).tolist(), list(self.spec.subsystems))


def score_every_design(task: RedundancyTask, layers: Sequence[Configurations]) -> float:
    """The chooser of the method `exhaustive`."""
    listed = ConfigurationProblem(task, layers)
    return listed.hand_over(solve_exhaustively(listed, task.request))
