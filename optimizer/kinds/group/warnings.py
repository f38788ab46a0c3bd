"""What a group model allows, but probably does not mean."""

from collections.abc import Iterator

from optimizer.core.errors import Fault
from optimizer.core.problem import Problem
from optimizer.kinds.group.spec import GroupSpec


def group_warnings(problem: Problem[GroupSpec]) -> Iterator[Fault]:
    """Keys without effect, and questions whose best answer is of no use."""
    spec = problem.spec
    if spec.operator.acts <= spec.operator.acts_falsely:
        message = "is not above acts_falsely, so no group can tell a command from none."
        yield Fault(("operator", "acts"), message)
    if spec.dependence == "complete":
        message = "is complete, so all sound operators act as one, and more of them add nothing."
        yield Fault(("dependence",), f"{message} Choose a lower level if that is not meant.")
    yield from _faulty_warnings(spec)
    yield from _time_warnings(problem)
    for key, p_command in (("miss_loss", 0), ("false_loss", 1)):
        if getattr(spec, key) and spec.p_command == p_command:
            message = f"has no effect while p_command is {p_command}. Put that between 0 and 1."
            yield Fault((key,), message)
    # A group without a goal of its own may stand inside a model that weighs both errors.
    if spec.minimize or spec.maximize:
        yield from _one_sided_warnings(problem)


def _faulty_warnings(spec: GroupSpec) -> Iterator[Fault]:
    written = spec.model_fields_set
    if not spec.most_faulty:
        for key in ("faulty_operator", "placement"):
            if key in written:
                message = "has no effect while faulty is 0. Say how many are, as in faulty: 1."
                yield Fault((key,), message)
        return
    if "placement" in written and set(spec.schemes) == {"k_of_n"}:
        message = "has no effect in k_of_n, where all places are alike. Remove it, or add a scheme."
        yield Fault(("placement",), message)
    sound = spec.operator
    faulty = spec.faulty_operator
    if (faulty.acts, faulty.acts_falsely) == (sound.acts, sound.acts_falsely):
        message = "has no effect while a faulty operator acts like a sound one."
        yield Fault(("faulty",), f"{message} Change faulty_operator, or leave that out.")


def _time_warnings(problem: Problem[GroupSpec]) -> Iterator[Fault]:
    spec = problem.spec
    if "working" in spec.model_fields_set and spec.operator.time is None:
        yield Fault(("working",), "has no effect without operator.time. Give that, or remove this.")
    cuts_off = spec.deadline is not None or spec.window is not None
    # A limit on p_false gives the delay a use too: it says how long a window may be.
    timed = "time" in problem.own_metrics or "p_false" in spec.limits
    if spec.operator.delay and not cuts_off and not timed:
        message = "has no effect while no time matters. Add a deadline, a window or ready_miss."
        yield Fault(("operator", "delay"), message)


def _one_sided_warnings(problem: Problem[GroupSpec]) -> Iterator[Fault]:
    """A question that overlooks one error is answered by the wiring that makes it most often."""
    spec = problem.spec
    assert problem.goal is not None
    asked = set(problem.asked_metrics)
    misses_count = bool(asked & {"p_miss", "p_required", "faults_to_block"})
    false_actions_count = bool(asked & {"p_false", "faults_to_force"})
    if "damage" in asked:
        misses_count = misses_count or bool(spec.miss_loss)
        false_actions_count = false_actions_count or bool(spec.false_loss)
    if "time" in asked and spec.operator.delay:
        misses_count = True
    if misses_count and not false_actions_count and spec.operator.acts_falsely > 0:
        yield Fault(
            ("operator", "acts_falsely"),
            "counts in neither the goal nor a limit, so the best group fires when anyone acts. "
            "Add a max on p_false, or a false_loss with damage as the goal.",
        )
    elif false_actions_count and not misses_count and spec.operator.acts < 1:
        yield Fault(
            ("operator", "acts"),
            "counts in neither the goal nor a limit, so the best group fires only when all act. "
            "Add a max on p_miss, or a miss_loss with damage as the goal.",
        )
