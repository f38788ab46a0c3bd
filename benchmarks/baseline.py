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
from optimizer.kinds.process.evaluation.stages import option_count, stages_of
from optimizer.kinds.process.problem import ProcessProblem
from optimizer.kinds.process.setting import Setting

GAP = 1e-6
MOST_OPTIONS = 100_000


@dataclass(frozen=True)
class Outcome:
    status: str
    objective: float | None = None
    gap: float | None = None


class FlowProgramme:
    """For chains without shared choices, under upper limits on amounts."""

    def __init__(self, problem: ProcessProblem) -> None:
        assert problem.goal is not None
        self.problem, space = problem, problem.space
        setting = Setting(space, {})
        forms, size = linear_forms(setting), space.states.count
        rows = [forms[name] for name in (*problem.goal.weights, *(x.key for x in problem.limits))]
        self.stages = stages_of(space, problem.evaluator.blocks, {}, None)
        self.binaries: list[range] = []
        blocks: list[tuple[int, int, Any]] = []
        low: list[float] = []
        high: list[float] = []
        figures: list[Floats] = []
        most, before, width = incoming(setting)[0], None, 0
        least = most
        for stage in self.stages:
            count, live = len(stage.picks), np.flatnonzero(most)
            flows, each = width + count, sparse.eye(len(live))
            self.binaries.append(range(width, flows))
            # Balance: what the options take in is what the last stage gave out.
            blocks.append((len(low), flows, sparse.kron(np.ones((1, count)), each)))
            if before is not None:
                blocks.append((len(low), before[0], -(before[1][:, live] / most[live]).T))
            low += [float(before is None)] * len(live)
            high += [float(before is None)] * len(live)
            # One option, and flow only through that one.
            blocks.append((len(low), width, np.ones((1, count))))
            blocks.append((len(low) + 1, flows, sparse.eye(count * len(live))))
            blocks.append(
                (len(low) + 1, width, -sparse.kron(sparse.eye(count), np.ones((len(live), 1))))
            )
            low += [1.0] + [-np.inf] * (count * len(live))
            high += [1.0] + [0.0] * (count * len(live))
            # Two kinds of valid cut, which make the solvers several times faster.
            blocks.append((len(low), flows, sparse.kron(sparse.eye(count), most[live][None])))
            blocks.append((len(low), width, -sparse.eye(count)))
            floors = sparse.kron(sparse.eye(count), (least[live] / most[live])[:, None])
            blocks.append((len(low) + count, flows, -sparse.eye(count * len(live))))
            blocks.append((len(low) + count, width, floors))
            low += [-np.inf] * (count + count * len(live))
            high += [0.0] * (count + count * len(live))
            moves = (stage.matrices()[:, live] * most[live, None]).reshape(-1, size)
            amounts = stage.amounts(len(rows[0].amounts))[..., live] * most[live]
            fixed = stage.setting.fixed_cost(stage.steps) + np.zeros(count)
            own = [np.append(row.fixed * fixed, (row.amounts @ amounts).ravel()) for row in rows]
            figures.append(np.array(own))
            before, width = (flows, moves), flows + count * len(live)
            most = _most_after(most, stage.matrices())
            least = (least @ stage.matrices()).min(axis=0) * (1 - 1e-9)
        assert before is not None
        totals = np.concatenate(figures, axis=1)
        totals[:, before[0] :] += np.array([before[1] @ row.delivered for row in rows])
        self.goal = totals[0]
        for limit, row in zip(problem.limits, totals[1:], strict=True):
            blocks.append((len(low), 0, row[None] / limit.bound))
            low, high = [*low, -np.inf], [*high, 1.0]
        parts = [(top, left, sparse.coo_array(block)) for top, left, block in blocks]
        cells = [
            np.concatenate(axis)
            for axis in zip(*((p.data, p.row + t, p.col + c) for t, c, p in parts), strict=True)
        ]
        self.matrix = sparse.csr_array((cells[0], (cells[1], cells[2])), shape=(len(low), width))
        self.low, self.high = np.array(low), np.array(high)
        self.whole = np.zeros(width, dtype=bool)
        self.whole[[column for columns in self.binaries for column in columns]] = True

    def outcome(self, proved: bool, solution: Any, bound: float) -> Outcome:
        """The answer, as the evaluator scores it."""
        design: dict[str, str] = {}
        for stage, columns in zip(self.stages, self.binaries, strict=True):
            picks = stage.picks[np.argmax(solution[columns.start : columns.stop])]
            design |= {
                n: self.problem.choices[n][at] for n, at in zip(stage.names, picks, strict=True)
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

    programme = FlowProgramme(problem)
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

    programme, model = FlowProgramme(problem), model_builder.Model()
    count, matrix = len(programme.goal), sparse.csr_matrix(programme.matrix)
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
