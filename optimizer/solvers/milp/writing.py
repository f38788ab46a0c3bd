"""An integer programme as an LP or MPS file, for any other solver.

Solvers work to absolute tolerances of about 1e-6, which is more than many of the flows here. So
the file is scaled: a small flow runs from 0 to about 1, and a row has a largest coefficient of at
least 1. Nothing is dropped or widened, so the programme stays exact.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from optimizer.core.choices import Design
from optimizer.core.errors import ModelError, listed
from optimizer.solvers.export_names import ascii_comment, ascii_word, one_line
from optimizer.solvers.milp.formulation import Formulation
from optimizer.solvers.milp.programme import Constraint, Programme, Terms

LONGEST_NAME = 80
LONGEST_COMMENT = 120
"""In characters. Some readers take lines of only about 500 bytes, so longer comments are split."""
TERMS_PER_LINE = 2
SMALL_OBJECTIVE = 1e-3
"""An objective whose largest coefficient is below this is scaled up, or solvers would ignore it."""


@dataclass(frozen=True)
class _FileContents:
    """A scaled programme, with names that every reader takes."""

    comments: Sequence[str]
    names: Sequence[str]
    uppers: Sequence[float]
    binary: Sequence[bool]
    """These three have an entry for each variable."""
    costs: Terms
    rows: dict[str, Constraint]


def formulation_text(formulation: Formulation, format: str, design: Design | None = None) -> str:
    """The programme in the format `lp` or `mps`. With a design, its choices are fixed."""
    problem = formulation.problem
    if problem.goal is None:
        raise ModelError(
            "An integer programme needs a goal. Add minimize or maximize, "
            f"with one of: {listed(problem.shown_metrics())}."
        )
    if not formulation.programme.names:
        raise ModelError("The model has nothing to choose, so it has no integer programme.")
    write = {"lp": _lp_lines, "mps": _mps_lines}[format]
    return "\n".join(write(_contents(formulation, design))) + "\n"


def _contents(formulation: Formulation, design: Design | None) -> _FileContents:
    programme = formulation.programme
    units = [_unit(upper) for upper in programme.uppers]
    uppers = [upper / unit for upper, unit in zip(programme.uppers, units, strict=True)]
    rows = [_scaled_row(row, units) for row in programme.rows]
    rows += _switch_rows(programme, uppers)
    rows += [_scaled_limit(limit, units) for limit in programme.limits]
    if design is not None:
        rows += _fixing_rows(formulation, design)
    costs, meaning = _scaled_objective(formulation, units)
    names = _identifiers(programme.names)
    row_names = _identifiers(row.name for row in rows)

    head = [
        formulation.problem.name,
        meaning.replace("×", "*"),
        "Limits are scaled. Set the solver's relative gap to 0.",
    ]
    if not all(programme.binary):
        head.append("Each small flow is scaled by a power of two, to a bound between 0.5 and 1.")
        head.append("A solver's tolerances can still hide rare flows: evaluate its design.")
    comments = [ascii_comment(" ".join(line.split())) for line in head]
    comments += _legend(formulation, names)
    return _FileContents(
        [piece for comment in comments for piece in _pieces(comment)],
        names,
        uppers,
        programme.binary,
        costs,
        dict(zip(row_names, rows, strict=True)),
    )


def _unit(upper: float) -> float:
    """The unit of a variable in the file: a power of two, so that scaling rounds nothing."""
    return 2.0 ** math.ceil(math.log2(upper)) if 0 < upper < 1 else 1.0


def _in_units(terms: Terms, units: Sequence[float]) -> dict[int, float]:
    return {variable: float(size * units[variable]) for variable, size in terms.items()}


def _divided(row: Constraint, terms: Terms, divisor: float) -> Constraint:
    """The row with these terms, scaled up if the divisor is below 1."""
    if not 0 < divisor < 1:
        divisor = 1.0
    scaled = {variable: size / divisor for variable, size in terms.items()}
    return Constraint(row.name, scaled, row.level / divisor, row.equal)


def _scaled_row(row: Constraint, units: Sequence[float]) -> Constraint:
    terms = _in_units(row.terms, units)
    return _divided(row, terms, max(map(abs, terms.values()), default=0.0))


def _scaled_limit(limit: Constraint, units: Sequence[float]) -> Constraint:
    """A limit near 1e-9 is lost in a solver's tolerance, unless the row is divided by it."""
    return _divided(limit, _in_units(limit.terms, units), abs(limit.level))


def _scaled_objective(formulation: Formulation, units: Sequence[float]) -> tuple[Terms, str]:
    """The costs, and how the goal follows from their sum."""
    objective = formulation.objective(None)
    costs = {v: size for v, size in _in_units(objective.terms, units).items() if size}
    largest = max(map(abs, costs.values()), default=1.0)
    if largest >= SMALL_OBJECTIVE:
        return costs, objective.meaning
    before, _, after = objective.meaning.rpartition("objective")
    meaning = f"{before}({largest!r} * objective){after}"
    return {variable: size / largest for variable, size in costs.items()}, meaning


def _switch_rows(programme: Programme, uppers: Sequence[float]) -> Iterator[Constraint]:
    for flows, switch in programme.switches:
        terms = dict.fromkeys(flows, 1.0) | {switch: -max(uppers[flow] for flow in flows)}
        yield Constraint(f"switch {programme.names[flows[0]]}", terms, 0.0)


def _fixing_rows(formulation: Formulation, design: Design) -> Iterator[Constraint]:
    problem = formulation.problem
    positions = problem.positions(design).tolist()
    choices = zip(problem.choices, formulation.programme.picks, positions, strict=True)
    for name, picks, position in choices:
        if position in picks:
            yield Constraint(f"fix {name}", {picks[position]: 1.0}, 1.0, equal=True)


def _identifiers(names: Iterable[str]) -> list[str]:
    """Names that every reader takes, each once."""
    taken: dict[str, None] = {}
    for number, name in enumerate(names):
        identifier = ascii_word(name)[:LONGEST_NAME]
        while identifier in taken:
            identifier += f"_{number}"
        taken[identifier] = None
    return list(taken)


def _legend(formulation: Formulation, names: Sequence[str]) -> list[str]:
    """The choice and variant of each binary whose name does not spell them, in the user's words."""
    entries = []
    choices = formulation.problem.choices.items()
    for (choice, variants), picks in zip(choices, formulation.programme.picks, strict=True):
        for position, variant in enumerate(variants or ()):
            name = names[picks[position]]
            if name != f"pick {choice} {variant}".replace(" ", "_"):
                entries.append(one_line(f"  {name}: {choice} = {variant}"))
    return ["Legend:", *entries] if entries else []


def _pieces(comment: str) -> list[str]:
    starts = range(0, len(comment), LONGEST_COMMENT)
    return [comment[start : start + LONGEST_COMMENT] for start in starts]


def _lp_lines(contents: _FileContents) -> Iterator[str]:
    yield from (f"\\ {comment}" for comment in contents.comments)
    yield "Minimize"
    yield f" objective: {_lp_sum(contents.costs, contents.names)}"
    yield "Subject To"
    for name, row in contents.rows.items():
        relation = "=" if row.equal else "<="
        yield f" {name}: {_lp_sum(row.terms, contents.names)} {relation} {row.level!r}"
    columns = list(zip(contents.names, contents.uppers, contents.binary, strict=True))
    yield "Bounds"
    yield from (f" 0 <= {name} <= {upper!r}" for name, upper, binary in columns if not binary)
    yield "Binaries"
    yield from (f" {name}" for name, _, binary in columns if binary)
    yield "End"


def _lp_sum(terms: Terms, names: Sequence[str]) -> str:
    parts = [
        f"{'-' if size < 0 else '+'} {abs(float(size))!r} {names[variable]}"
        for variable, size in terms.items()
        if size
    ]
    if not parts:
        return f"0 {names[0]}"
    starts = range(0, len(parts), TERMS_PER_LINE)
    return "\n   ".join(" ".join(parts[start : start + TERMS_PER_LINE]) for start in starts)


def _mps_lines(contents: _FileContents) -> Iterator[str]:
    names = contents.names
    # The format lists the coefficients by variable.
    entries = [[("objective", contents.costs.get(variable, 0.0))] for variable in range(len(names))]
    for name, row in contents.rows.items():
        for variable, size in row.terms.items():
            entries[variable].append((name, size))

    def columns(binary: bool) -> Iterator[str]:
        for variable, name in enumerate(names):
            if contents.binary[variable] == binary:
                yield from (f" {name} {row} {float(size)!r}" for row, size in entries[variable])

    yield from (f"* {comment}" for comment in contents.comments)
    yield from ("NAME model FREE", "ROWS", " N objective")
    yield from (f" {'E' if row.equal else 'L'} {name}" for name, row in contents.rows.items())
    yield from ("COLUMNS", " MARKER 'MARKER' 'INTORG'")
    yield from columns(binary=True)
    yield " MARKER 'MARKER' 'INTEND'"
    yield from columns(binary=False)
    yield "RHS"
    yield from (f" RHS {name} {row.level!r}" for name, row in contents.rows.items() if row.level)
    yield "BOUNDS"
    for name, upper in zip(names, contents.uppers, strict=True):
        yield f" UP BOUND {name} {upper!r}"
    yield "ENDATA"
