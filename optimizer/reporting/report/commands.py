"""The command, or the call in Python, that repeats one position of a what-if."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from optimizer.core.choices import Design, variant_name
from optimizer.core.judge import current_design
from optimizer.core.problem import Problem
from optimizer.studies.tables import flat

_OF_THE_REPORT = ("--out", "--time-limit", "--total-time-limit")
_OF_A_SOLVE = ("--gap", "--pick")
"""`evaluate` has no gap, and its picks are the design itself."""


@dataclass(frozen=True)
class Question:
    """To solve a model with these values and picks, or else to evaluate a design."""

    values: Mapping[str, Any]
    picks: Mapping[str, Any]
    design: Design | None = None


def command_for(problem: Problem[Any], report_command: str | None, question: Question) -> str:
    """With the file and the options of the report's own command. Without one, it is Python."""
    given = _file_and_options(report_command or "")
    if given is None:
        return _call(problem, question)
    file, options = given
    is_solve = question.design is None
    picks = question.picks if question.design is None else _picks_of(problem, question.design)
    words = ["optimizer", "solve" if is_solve else "evaluate", file]
    for flag, text in options:
        is_set_anew = flag == "--set" and _place(problem, text.partition("=")[0].strip()) in {
            _place(problem, name) for name in question.values
        }
        if not (is_set_anew or flag in _OF_THE_REPORT or (flag in _OF_A_SOLVE and not is_solve)):
            words += [flag, text]
    for flag, entries in (("--set", question.values), ("--pick", picks)):
        for name, value in entries.items():
            words += [flag, f"{name}={variant_name(value)}"]
    return shlex.join(words)


def _file_and_options(command: str) -> tuple[str, list[tuple[str, str]]] | None:
    """Those of a command as `optimizer report` records it, or None for any other text."""
    try:
        program, name, file, *rest = shlex.split(command)
        options = list(zip(rest[::2], rest[1::2], strict=True))
    except ValueError:
        return None
    is_report = (program, name) == ("optimizer", "report") and not file.startswith("--")
    return (file, options) if is_report else None


def _place(problem: Problem[Any], name: str) -> object:
    """A parameter has two names: its own, and its path."""
    return problem.input_places.get(name, name)


def _picks_of(problem: Problem[Any], design: Design) -> dict[str, Any]:
    """The picks that make `evaluate`, which starts from `current`, take this design."""
    today = flat(
        {name: pick for name, pick in (current_design(problem) or {}).items() if name in design}
    )
    # A part that the design leaves out must not keep today's amount.
    wanted = dict.fromkeys(today, 0) | flat(design)
    return {name: pick for name, pick in wanted.items() if today.get(name) != pick}


def _call(problem: Problem[Any], question: Question) -> str:
    model = f"optimizer.load(model, values={dict(question.values)})" if question.values else "model"
    is_solve = question.design is None
    picks = {**problem.held, **question.picks} if is_solve else question.design
    arguments = [model, repr(picks)] if picks else [model]
    if is_solve and problem.origin.gap is not None:
        arguments.append(f"gap={problem.origin.gap}")
    return f"optimizer.{'solve' if is_solve else 'evaluate'}({', '.join(arguments)})"
