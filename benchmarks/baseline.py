"""What a user would build instead: a flow programme, handed to a general solver.

One binary per option of a stage, and one continuous flow per option and state. To be fair to it,
every flow is divided by the most that it can be and each limit by its size, states that no item
reaches are left out, and the flows get the bounds that the chain implies.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from optimizer.core.arrays import Floats
from optimizer.kinds.process.evaluation.metrics import incoming, linear_forms
from optimizer.kinds.process.evaluation.stages import Stage, option_count, stages_of
from optimizer.kinds.process.problem import ProcessProblem
from optimizer.kinds.process.setting import Setting

GAP = 1e-6
MOST_OPTIONS = 100_000
FLOOR_MARGIN = 1e-9
"""Keeps rounding from making a floor under a flow too high."""


@dataclass(frozen=True)
class Outcome:
    status: str
    objective: float | None = None
    gap: float | None = None


class BaselineProgramme:
    """For chains without shared choices, under upper limits on amounts.

    The columns of each stage are its binaries, and then its flows by option and live state.
    """

    def __init__(self, problem: ProcessProblem) -> None:
        assert problem.goal is not None
        self.problem = problem
        self.stages = stages_of(problem.space, problem.evaluator.blocks, {}, None)
        self.binaries: list[range] = []
        setting = Setting(problem.space, {})
        forms = linear_forms(setting)
        keys = [*problem.goal.weights, *(limit.key for limit in problem.limits)]
        self._forms = [forms[key] for key in keys]
        self._blocks: list[tuple[int, int, Any]] = []
        """The matrix in pieces, each with its first row and its first column."""
        self._low: list[float] = []
        self._high: list[float] = []
        self._width = 0
        self._outputs: list[tuple[int, Floats]] = []
        """For each stage, where its flows begin, and what each gives out by state."""

        most = least = incoming(setting)[0]
        by_stage = []
        for stage in self.stages:
            by_stage.append(self._add_stage(stage, least, most))
            most = _most_after(most, stage.matrices())
            least = (least @ stage.matrices()).min(axis=0) * (1 - FLOOR_MARGIN)
        last_flows, output = self._outputs[-1]
        totals = np.concatenate(by_stage, axis=1)
        totals[:, last_flows:] += np.array([output @ form.delivered for form in self._forms])
        self.goal = totals[0]
        for limit, row in zip(problem.limits, totals[1:], strict=True):
            self._constrain({0: row[None] / limit.bound}, -np.inf, 1.0)

        self.matrix = self._assembled()
        self.low = np.array(self._low)
        self.high = np.array(self._high)
        self.whole = np.zeros(self._width, dtype=bool)
        self.whole[[column for columns in self.binaries for column in columns]] = True

    def _add_stage(self, stage: Stage, least: Floats, most: Floats) -> Floats:
        """Add a stage's columns and rows. Returns what each column adds to each form."""
        count = len(stage.picks)
        live = np.flatnonzero(most)
        binaries = self._width
        flows = binaries + count
        self._width = flows + count * len(live)
        self.binaries.append(range(binaries, flows))
        each_option = sparse.eye(count)
        each_flow = sparse.eye(count * len(live))

        # Balance: what the options take in is what the last stage gave out.
        intake = sparse.kron(np.ones((1, count)), sparse.eye(len(live)))
        if not self._outputs:
            self._constrain({flows: intake}, 1.0, 1.0)
        else:
            last_flows, output = self._outputs[-1]
            self._constrain({flows: intake, last_flows: -(output[:, live] / most[live]).T}, 0, 0)
        # One option, and flow only through that one.
        self._constrain({binaries: np.ones((1, count))}, 1.0, 1.0)
        opened = sparse.kron(each_option, np.ones((len(live), 1)))
        self._constrain({flows: each_flow, binaries: -opened}, -np.inf, 0.0)
        # Two kinds of valid cut, which make the solvers several times faster.
        mass = sparse.kron(each_option, most[live][None])
        self._constrain({flows: mass, binaries: -each_option}, -np.inf, 0.0)
        floors = sparse.kron(each_option, (least[live] / most[live])[:, None])
        self._constrain({flows: -each_flow, binaries: floors}, -np.inf, 0.0)

        moved = stage.matrices()[:, live] * most[live, None]
        self._outputs.append((flows, moved.reshape(-1, len(most))))
        amounts = stage.amounts(len(self._forms[0].amounts))[..., live] * most[live]
        fixed = stage.setting.fixed_of_steps("fixed_cost", stage.steps) + np.zeros(count)
        return np.array(
            [
                np.append(form.fixed.get("fixed_cost", 0.0) * fixed, form.amounts @ amounts)
                for form in self._forms
            ]
        )

    def _constrain(self, pieces: dict[int, Any], low: float, high: float) -> None:
        """Add rows between these bounds, from matrices by their first column."""
        self._blocks += [(len(self._low), column, piece) for column, piece in pieces.items()]
        count = next(iter(pieces.values())).shape[0]
        self._low += [low] * count
        self._high += [high] * count

    def _assembled(self) -> Any:
        pieces = [(top, left, sparse.coo_array(piece)) for top, left, piece in self._blocks]
        values = np.concatenate([piece.data for _, _, piece in pieces])
        rows = np.concatenate([piece.row + top for top, _, piece in pieces])
        columns = np.concatenate([piece.col + left for _, left, piece in pieces])
        return sparse.csr_array((values, (rows, columns)), shape=(len(self._low), self._width))

    def outcome(self, proved: bool, solution: Any, bound: float) -> Outcome:
        """The answer, as the evaluator scores it."""
        design: dict[str, str] = {}
        for stage, columns in zip(self.stages, self.binaries, strict=True):
            picks = stage.picks[np.argmax(solution[columns.start : columns.stop])]
            design |= {
                n: self.problem.space.choices[n][at]
                for n, at in zip(stage.names, picks, strict=True)
            }
        assert self.problem.goal is not None
        value = float(self.problem.goal.value(self.problem.score(design).values))
        return Outcome("optimal" if proved else "feasible", value, max(1 - bound / value, 0))


def _most_after(most: Floats, matrices: Floats) -> Floats:
    """The most that can arrive in each state, given the most before, and at most 1 in all."""
    order = np.argsort(-matrices, axis=1)
    room = most[order]
    taken = np.clip(1 - (room.cumsum(axis=1) - room), 0, room)
    return np.sum(taken * np.take_along_axis(matrices, order, axis=1), axis=1).max(axis=0)


def applies(problem: ProcessProblem) -> bool:
    space = problem.space
    names = [space.choices_in(block) for block in problem.evaluator.blocks]
    unshared = sum(map(len, names)) == len(problem.choices) and not problem.bans
    return unshared and all(option_count(space, own, {}) <= MOST_OPTIONS for own in names)


def by_highs(problem: ProcessProblem, seconds: float) -> Outcome:
    from scipy.optimize import Bounds, LinearConstraint, milp

    programme = BaselineProgramme(problem)
    found = milp(
        programme.goal,
        constraints=LinearConstraint(programme.matrix, programme.low, programme.high),
        integrality=programme.whole,
        bounds=Bounds(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": GAP},
    )
    if found.x is None:
        return Outcome("infeasible" if found.status == 2 else "unknown")
    return programme.outcome(found.status == 0, found.x, found.mip_dual_bound)


def by_scip(problem: ProcessProblem, seconds: float) -> Outcome:
    from ortools.linear_solver.python import model_builder

    programme = BaselineProgramme(problem)
    model = model_builder.Model()
    count = len(programme.goal)
    matrix = sparse.csr_matrix(programme.matrix)
    model.helper.fill_model_from_sparse_data(
        np.zeros(count), np.ones(count), programme.goal, programme.low, programme.high, matrix
    )
    for column in np.flatnonzero(programme.whole):
        model.helper.set_var_integrality(int(column), True)
    solver = model_builder.Solver("scip")
    solver.set_time_limit_in_seconds(seconds)
    solver.set_solver_specific_parameters(f"limits/gap = {GAP}")
    status = solver.solve(model).name.lower()
    if status not in ("optimal", "feasible"):
        return Outcome("infeasible" if status == "infeasible" else "unknown")
    values = solver.values(model.get_variables()).to_numpy()
    return programme.outcome(status == "optimal", values, solver.best_objective_bound)
