"""How sure an answer is: what is proved, and for which values."""

from dataclasses import dataclass
from typing import Any

from optimizer.core.distributions import law_of
from optimizer.core.notation import share_estimate
from optimizer.core.problem import Problem
from optimizer.core.results import Result, Status
from optimizer.reporting import wording

SMALL_ERROR = 0.025


@dataclass(frozen=True)
class ShareOfDraws:
    """A share of some draws, with its sampling error at 95% confidence."""

    value: float
    error: float
    draws: int

    def __str__(self) -> str:
        return f"{self.estimate} of {self.draws:,} draws"

    @property
    def estimate(self) -> str:
        """The share and its error, with a decimal only where the error is small."""
        return share_estimate(self.value, self.error, decimals=int(self.error < SMALL_ERROR))


@dataclass(frozen=True)
class Robustness:
    """How the proposed design fares where the uncertain inputs are drawn."""

    feasible: ShareOfDraws
    best: ShareOfDraws | None = None
    """None if the solves would take too long, or if the design can change by any small step."""
    is_proved: bool = True
    """Whether the best design of each draw is proved."""


def is_uncertain(problem: Problem[Any]) -> bool:
    """Whether any input has a distribution, or joint draws."""
    return bool(problem.spec.draws) or any(map(law_of, problem.spec.parameters.values()))


def proof_sentence(problem: Problem[Any], result: Result) -> str:
    """What the solve has established, for a reader who does not know its terms."""
    best = result.best
    if best is None or not problem.choices:
        return ""
    limits = {0: "", 1: " within the limit"}.get(len(best.limits), " within the limits")
    held = wording.held_words(result.held, problem.labels)
    if result.status is Status.OPTIMAL:
        return f"No design{limits} is better: that is proved for the stated values.{held}"
    return wording.verdict(result, problem.goal, problem.labels)


def inputs_sentence(
    problem: Problem[Any],
    result: Result,
    robustness: Robustness | None = None,
    command: str = "`optimizer {}`",
) -> str:
    """What the uncertainty of the inputs does to the answer, or which command tells."""
    if result.best is None:
        return ""
    if not is_uncertain(problem):
        if not problem.choices:
            return ""
        study = command.format("sensitivity")
        return f"{study} shows how far the inputs may move."
    study = command.format("uncertainty")
    if not problem.choices:
        return f"These figures are for the stated values; {study} gives their spread."
    is_continuous = problem.is_continuous(result.choices)
    wanted = "what that may cost" if is_continuous else "how often it stays the best"
    if robustness is None:
        return f"Some inputs are uncertain; {study} gives {wanted}."
    said = []
    if robustness.best is not None:
        best = "the best" if robustness.is_proved else "the best that was found"
        said.append(f"stays {best} in {robustness.best}")
    if problem.limits:
        said.append(f"keeps the limits in {robustness.feasible}")
    if not said:
        return inputs_sentence(problem, result, None, command)
    text = f"With the uncertain inputs drawn, it {', and '.join(said)} (± at 95% confidence)."
    return text if robustness.best else f"{text} {study} gives {wanted}."
